import { setTimeout as sleep } from 'node:timers/promises';
import { admin } from '@shibkit/admin';
import { holdRequest } from '@shibkit/conformance/servers/held-request';
import { serve } from '@shibkit/conformance/servers/http-server';
import { available } from '@shibkit/conformance/servers/requires';
import { startSp } from '@shibkit/conformance/servers/sp';
import { sqlStore } from '@shibkit/sql';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { gate } from '../../../core/test/site.js';
import { koaApp } from '../adapters/apps/koa.js';
import { ADMIN, authFor, person } from '../adapters/deployment.js';

const SSO = '/auth/sso/shibboleth';

describe.runIf(available('sp')).each([
  ['the whole app', {}],
  ['only the login URL', { lazyPaths: [SSO] }],
])('behind a real SP that covers %s', (_, coverage) => {
  const hook = gate();
  const arrived = [];
  let [sp, backend, auth] = [];

  beforeAll(async () => {
    let handler;
    backend = await serve((req, res) => arrived.push(req) && handler(req, res));
    sp = await startSp({ backendPorts: [backend.port], notify: { back: '/auth/notify' }, ...coverage });
    const hooks = { allowLogin: () => hook.pass().then(() => true) };
    auth = authFor(sp.url, { store: sqlStore('sqlite::memory:'), plugins: [admin()], hooks });
    handler = await koaApp(auth, {});
  });
  afterAll(() => Promise.all([sp?.stop(), backend?.stop(), auth?.close()]));

  const me = async (client) => (await client.get('/auth/me')).json();
  async function loggedIn(who) {
    const client = sp.client();
    await sp.login(client, who, SSO);
    return client;
  }

  it('refuses the held requests of an administrator who has been demoted and suspended meanwhile', async () => {
    const client = await loggedIn(person('eve'));
    const { id } = await me(client);
    await auth.users.grant(id, 'admin');
    const cookie = client.jar.getCookieStringSync(sp.url);
    // Apache passes a request on only once it has the first 16 KiB of its body.
    const json = { role: 'admin', padding: 'x'.repeat(40_000) };
    const held = ['unsuspend', 'grant'].map((action) =>
      holdRequest(`${sp.url}/auth/admin/users/${id}/${action}`, { cookie }, json),
    );
    const waiting = () => arrived.filter(({ url }) => url.includes(id));
    await vi.waitFor(() => expect(waiting()).toHaveLength(2), 10_000);
    for (const req of waiting()) expect((await auth.authenticate(req)).roles).toContain('admin');

    await auth.users.revoke(id, 'admin');
    await auth.users.suspend(id);
    for (const { release } of held) expect((await release()).status).toBe(401);
    expect(await auth.users.get(id)).toMatchObject({ status: 'suspended', granted: [] });
  });

  it.each([
    ['a later login', 'ann', undefined],
    ["a new SP session from the IdP's older one", 'bea', new Date(Date.now() - 3_600_000)],
  ])('lets no older SP session bring back a role that %s lacks', async (_, name, authnInstant) => {
    const old = sp.client();
    await sp.login(old, person(name, { entitlement: ADMIN }), undefined, { follow: false });
    // The SP gives a session's end in whole seconds.
    await sleep(1100);
    const current = await loggedIn(person(name, {}, { authnInstant }));
    const { key } = await auth.apiKeys.create((await me(current)).id);
    await old.get(SSO);
    const users = [
      await me(old),
      await me(current),
      await me(sp.client({ headers: { Authorization: `Bearer ${key}` } })),
    ];
    expect(users.map(({ roles }) => roles)).toEqual([['member'], ['member'], ['member']]);
  });

  it("needs one fresh login after its sessions were ended, although the SP's is alive", async () => {
    const client = await loggedIn(person('cy'));
    await auth.sessions.revokeAll((await me(client)).id);
    expect((await me(client)).status).toBe(401);
    const asked = sp.idp.requests.length;
    const { authnRequest, status, url } = await sp.login(client, person('cy'), '/notes');
    expect([authnRequest.forceAuthn, sp.idp.requests.length - asked, status, url]).toEqual([
      true,
      1,
      200,
      `${sp.url}/notes`,
    ]);
  });

  it('shows a page, and does not loop, if the IdP then answers from its old session', async () => {
    const old = person('di', {}, { authnInstant: new Date(Date.now() - 3_600_000) });
    const client = await loggedIn(old);
    await auth.sessions.revokeAll((await me(client)).id);
    const { status, body } = await sp.login(client, old, '/notes');
    expect([status, body]).toEqual([403, expect.stringContaining('STEP_UP_FAILED')]);
  });

  it('leaves no session to a slow login that single logout overtakes', async () => {
    const client = sp.client();
    const { session } = await sp.login(client, person('fay'), undefined, { follow: false });
    await hook.during(
      () => client.get(SSO),
      () => sp.idpLogout(session),
    );
    const { id } = await auth.users.find({ login: 'fay@example.org' });
    expect([(await me(client)).status, await auth.sessions.list(id)]).toEqual([401, []]);
  });
});
