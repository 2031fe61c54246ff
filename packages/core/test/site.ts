// A small app on a real socket, and the headers that an SP would send to it.
import { AsyncResource } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import { createClient } from '@shibkit/conformance/servers/client';
import { serve } from '@shibkit/conformance/servers/http-server';
import { createAuth, currentUser, shibboleth } from '@shibkit/core';
import { connectMiddleware, createGuards, gatewayOf } from '@shibkit/core/toolkit';
import { onTestFinished, vi } from 'vitest';

export const SECRET = 'a-secret-of-more-than-16-characters';
export const IDP = 'https://idp.example.org/idp/shibboleth';
export const MFA = 'https://refeds.org/profile/mfa';

const MAPPED = [
  'subject-id',
  'pairwise-id',
  'persistent-id',
  'eppn',
  'affiliation',
  'entitlement',
  'mail',
  'displayName',
  'isMemberOf',
  'uid',
];

/** A new SP session. A value of undefined leaves the header out. */
export function sp(attributes = {}) {
  const headers = {
    'Shib-Spoof-Check': SECRET,
    'Shib-Session-ID': `_${randomUUID().replaceAll('-', '')}`,
    'Shib-Identity-Provider': IDP,
    'Shib-AuthnContext-Class': 'urn:oasis:names:tc:SAML:2.0:ac:classes:PasswordProtectedTransport',
    'Shib-Authentication-Instant': new Date().toISOString(),
    ...Object.fromEntries(MAPPED.map((name) => [name, ''])),
    ...attributes,
  };
  return Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== undefined));
}

export const ann = (attributes = {}) => sp({ eppn: 'ann@example.org', ...attributes });
export const bob = (attributes = {}) => sp({ eppn: 'bob@example.org', ...attributes });
export const nobody = () => sp({ 'Shib-Session-ID': '', 'Shib-Identity-Provider': '' });

export const authWith = ({ source, sources = [], ...config } = {}) =>
  createAuth({
    baseUrl: 'https://app.example.org',
    sources: [shibboleth({ trust: { secret: SECRET }, ...source }), ...sources],
    ...config,
  });

/** `guards` maps a path to its guard, and "*" to one for every path. `/notes` needs a login, and the rest is public. */
export async function startSite({ guards = () => ({}), basePath = '', handler, ...config } = {}) {
  let chain;
  const server = await serve((req, res) => {
    const steps = chain(req.url.split('?')[0].slice(req.url.startsWith(basePath) ? basePath.length : 0));
    const next = (error) => {
      if (error) return res.writeHead(500).end(String(error));
      return steps.length > 0 ? steps.shift()(req, res, next) : (handler ?? showUser)(req, res);
    };
    next();
  });
  const [events, logs] = [[], []];
  const record = (fields, message) => logs.push({ message, ...fields });
  const auth = authWith({
    baseUrl: server.url + basePath,
    onEvent: (event) => events.push(event),
    logger: { warn: record, error: record },
    ...config,
  });
  onTestFinished(() => Promise.all([server.stop(), auth.close()]));

  const made = createGuards(gatewayOf(auth), connectMiddleware);
  const table = { '/notes': made.requireLogin(), ...guards(made) };
  chain = (path) => [made.middleware, table['*'], table[path]].filter(Boolean);
  const client = (defaults) => createClient(server.url, defaults);
  const get = (path, headers) => client().get(path, { headers });
  return {
    ...server,
    auth,
    events,
    logs,
    client,
    get,
    /** The user, or the problem, that a guarded route answers with. */
    visit: async (headers) => (await get('/notes', headers)).json(),
    async loggedIn(headers) {
      const browser = client();
      await browser.get('/auth/sso/shibboleth', { headers });
      return browser;
    },
  };
}

const showUser = (_req, res) => res.end(JSON.stringify(currentUser() ?? null));

/** Moves the clock on for the rest of the test. */
export function travel(seconds) {
  const now = Date.now();
  vi.useFakeTimers({ toFake: ['Date'], now: now + seconds * 1000 });
  onTestFinished(() => vi.useRealTimers());
}

/** A credentials source over a table of passwords. Its `calls` lists the logins that it was asked about. */
export function directory(passwords, { id = 'directory', registration = 'automatic' } = {}) {
  const source = {
    kind: 'credentials',
    id,
    registration,
    attributes: [],
    calls: [],
    async verify({ login, password }) {
      source.calls.push(login);
      await source.before?.();
      const name = login.toLowerCase();
      if (!Object.hasOwn(passwords, name) || passwords[name] !== password) return undefined;
      return {
        source: id,
        identifiers: [{ attribute: 'uid', value: source.uid ?? name }],
        attributes: {},
        profile: { login: name },
      };
    },
    testConnection: async () => ({ ok: true, message: 'In memory.' }),
  };
  return source;
}

/** A store that also lists the calls made to it, and fails while `down` is set. */
export function watched(store) {
  const spy = { calls: [], down: false };
  for (const [name, method] of Object.entries(store)) {
    spy[name] = async (...args) => {
      if (spy.down && name !== 'close') throw new Error('connect ECONNREFUSED, password hunter2');
      spy.calls.push({ name, args });
      return method(...args);
    };
  }
  return spy;
}

/** What the SP posts on the back channel. */
export const notification = (...ids) =>
  `<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Body><LogoutNotification xmlns="urn:mace:shibboleth:2.0:sp:notify" type="global">${ids.map((id) => `<SessionID>${id}</SessionID>`).join('')}</LogoutNotification></S:Body></S:Envelope>`;

/** A place where a hook or a store call can be made to wait, so that something else happens meanwhile. */
export function gate() {
  let waiting;
  return {
    pass: async () => {
      const held = waiting;
      waiting = undefined;
      await held?.();
    },
    /** Starts `slow`, and runs `meanwhile` while that is stopped at the gate. Resolves as `slow` does. */
    during(slow, meanwhile) {
      // As another request would, it runs outside the context of the one that waits.
      waiting = AsyncResource.bind(meanwhile);
      return slow().finally(() => {
        if (waiting) throw new Error('Nothing came to the gate.');
      });
    },
  };
}

export const cookieOf = (browser) => ({ Cookie: `shibkit_session=${browser.cookies().shibkit_session}` });
export const bearer = ({ key }) => ({ Authorization: `Bearer ${key}` });
export const minutesAgo = (minutes) => new Date(Date.now() - minutes * 60_000).toISOString();

/** A promise that the test resolves. */
export function latch() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  onTestFinished(() => open());
  return { open, opened };
}

export const until = (check) => vi.waitUntil(check, { timeout: 30_000, interval: 5 });
