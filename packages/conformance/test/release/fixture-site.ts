import { admin } from '@shibkit/admin';
import { createClient } from '@shibkit/conformance/servers/client';
import { serve } from '@shibkit/conformance/servers/http-server';
import { createAuth, shibboleth } from '@shibkit/core';
import { password } from '@shibkit/password';
import { sqlStore } from '@shibkit/sql';
import { personaHeaders } from '@shibkit/testing';

export const PASSWORD = 'plum kettle harbour';

/** The app that wrote the database fixtures, and that opens them again. */
export async function startSite(databaseUrl: string, { source = {}, ...config } = {}) {
  const auth = createAuth({
    baseUrl: 'http://localhost',
    sources: [
      shibboleth({
        trust: { secret: 'a secret that the SP and the app share' },
        profile: { name: 'displayName', email: 'mail' },
        attributes: ['affiliation'],
        ...source,
      }),
      password({ siteKey: 'the old site key' }),
    ],
    roles: { admin: false, editor: { affiliation: 'staff@example.org' }, 'manager@{project}': false },
    store: sqlStore(databaseUrl),
    plugins: [admin()],
    throttle: { failureTime: 1 },
    logger: { warn() {}, error() {} },
    ...config,
  });
  const server = await serve((request, response) => auth.serve(request, response));
  return {
    auth,
    client: (headers = {}) => createClient(server.url, { headers: { Accept: 'application/json', ...headers } }),
    fromSp: (attributes) => personaHeaders({ attributes, transient: true }, auth),
    stop: () => server.stop().then(auth.close),
  };
}

export async function everyUser(auth) {
  const statuses = ['passive', 'pending', 'active', 'suspended', 'deleted'];
  const pages = await Promise.all(statuses.map((status) => auth.users.list({ status })));
  const users = await Promise.all(pages.flatMap((page) => page.users).map(({ id }) => auth.users.get(id)));
  return JSON.parse(JSON.stringify(users));
}
