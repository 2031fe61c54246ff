import { createClient } from '@shibkit/conformance/servers/client';
import { serve } from '@shibkit/conformance/servers/http-server';
import { startSmtp } from '@shibkit/conformance/servers/smtp';
import { createAuth, shibboleth } from '@shibkit/core';
import { kitOf } from '@shibkit/core/toolkit';
import { password } from '@shibkit/password';
import { sqlStore } from '@shibkit/sql';
import { createTransport } from 'nodemailer';
import { onTestFinished } from 'vitest';
import { SECRET } from '../../core/test/site.js';

export const ANN = { login: 'ann', email: 'ann@example.org', password: 'plum kettle harbour' };
export const NEW_PASSWORD = 'violet anchor meadow';

/** An app with password() on SQLite, which mails through nodemailer to a real SMTP server. */
export async function startSite(options = {}, config = {}) {
  const smtp = await startSmtp();
  const server = await serve(async (request, response) => (await auth.serve(request, response)) || response.end('app'));
  const source = password({ sendMail: createTransport(smtp.url), ...options });
  const logs = [];
  const log = (fields, message) => logs.push(`${message} ${JSON.stringify(fields)}`);
  const auth = createAuth({
    baseUrl: server.url,
    sources: [
      source,
      shibboleth({ trust: { secret: SECRET }, label: 'Example University', profile: { email: 'mail' } }),
    ],
    store: sqlStore('sqlite::memory:'),
    throttle: { failureTime: 0 },
    logger: { warn: log, error: log },
    ...config,
  });
  onTestFinished(async () => {
    await source.close();
    await Promise.all([server.stop(), auth.close(), smtp.stop()]);
  });

  const api = () => createClient(server.url, { headers: { Accept: 'application/json' } });
  const post = (path, json, client = api()) => client.post(`/auth${path}`, { json });
  const logIn = (login, password, client = api()) => post('/login', { login, password }, client);
  return {
    url: server.url,
    auth,
    source,
    store: kitOf(auth).store,
    smtp,
    logs,
    api,
    post,
    logIn,
    browser: (language = 'en') => createClient(server.url, { browser: true, headers: { 'Accept-Language': language } }),
    /** Resolves once every mail that is due has been sent. */
    settled: () => source.close(),
    nextToken: async (to) => new URL((await smtp.nextMail(to)).links[0]).searchParams.get('token'),
    async session(login = ANN.login, password = ANN.password, remember = false) {
      const client = api();
      const { status, body } = await post('/login', { login, password, remember }, client);
      if (status !== 200) throw new Error(body);
      return client;
    },
  };
}

/** The error's code, or the status if there is none. */
export const outcome = (response) => response.json().code ?? response.status;
