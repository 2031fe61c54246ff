import { holdRequest } from '@shibkit/conformance/servers/held-request';
import { memoryStore } from '@shibkit/core';
import { kitOf } from '@shibkit/core/toolkit';
import { describe, expect, it, vi } from 'vitest';
import {
  ann,
  bearer,
  cookieOf,
  directory,
  gate,
  minutesAgo,
  nobody,
  notification,
  startSite,
  travel,
  watched,
} from './site.js';

async function start(config) {
  const hook = gate();
  const allowLogin = () => hook.pass().then(() => true);
  const site = await startSite({ store: memoryStore(), hooks: { allowLogin }, roles: { admin: false }, ...config });
  const notify = (headers) => site.client().post('/auth/notify', { body: notification(headers['Shib-Session-ID']) });
  return { ...site, hook, notify };
}

const targetOf = ({ location }) => new URL(location).searchParams.get('target');

describe('an SSO session', () => {
  const ENDINGS = {
    'a logout': ({ browser }) => browser.post('/auth/logout'),
    'a logout without the cookie': ({ site, headers }) => site.client().post('/auth/logout', { headers }),
    'a notification': ({ site, headers }) => site.notify(headers),
    'a revocation': async ({ site: { auth }, id }) => auth.sessions.revoke(id, (await auth.sessions.list(id))[0].id),
    'the end of all sessions': ({ site, id }) => site.auth.sessions.revokeAll(id),
    'a suspension': ({ site: { auth }, id }) => auth.users.suspend(id).then(() => auth.users.unsuspend(id)),
    'a deletion': ({ site, id }) => site.auth.users.delete(id),
  };

  it.each(Object.keys(ENDINGS))('does not log in again after %s, and is sent for one fresh login', async (name) => {
    const site = await start();
    const headers = ann();
    const browser = await site.loggedIn(headers);
    await ENDINGS[name]({ site, browser, headers, id: (await site.visit(headers)).id });

    expect((await site.visit(headers)).code).toBe('LOGIN_REQUIRED');
    const follow = (next) => !next.pathname.startsWith('/Shibboleth.sso');
    const sent = await browser.get('/notes', { headers, browser: true, follow });
    expect(sent.location).toMatch(/Shibboleth\.sso\/Login.*forceAuthn=true/);
    expect((await browser.get(targetOf(sent), { headers })).json()).toMatchObject({
      status: 403,
      code: 'SSO_SESSION_ENDED',
    });
    expect((await browser.get(targetOf(sent), { headers: ann() })).location).toBe(`${site.url}/notes`);
  });

  it("is ended with all sessions although the app's own had expired", async () => {
    const site = await start({ session: { idleTimeout: 60 } });
    const headers = ann();
    const { id } = await site.visit(headers);
    travel(61);
    await site.auth.sessions.purge();
    await site.auth.sessions.revokeAll(id);
    expect((await site.visit(headers)).status).toBe(401);
  });

  it("is ended with its remembered device although the app's own session had expired", async () => {
    const site = await start({ session: { idleTimeout: 60, rememberSso: true } });
    const headers = ann();
    await site.get('/auth/sso/shibboleth?remember=1', headers);
    const { id } = await site.visit(headers);
    travel(61);
    await site.auth.sessions.revoke(id, (await site.auth.sessions.list(id))[0].id);
    expect((await site.visit(headers)).status).toBe(401);
  });

  it('logs in again after a mere time-out', async () => {
    const site = await start({ session: { idleTimeout: 60 } });
    const headers = ann();
    await site.visit(headers);
    travel(61);
    expect((await site.visit(headers)).login).toBe('ann@example.org');
  });

  it("cannot be swapped for a new one from the IdP's old session, after all sessions were ended", async () => {
    const site = await start();
    await site.auth.sessions.revokeAll((await site.visit(ann())).id);
    const silent = () => ann({ 'Shib-Authentication-Instant': minutesAgo(4) });
    expect((await site.visit(silent())).status).toBe(401);
    const sent = await site.get('/auth/sso/shibboleth?returned=1', silent());
    expect(sent.location).toContain('forceAuthn=true');
    expect((await site.get(targetOf(sent), silent())).json().code).toBe('STEP_UP_FAILED');
    expect((await site.visit(ann({ 'Shib-Authentication-Instant': minutesAgo(2) }))).login).toBe('ann@example.org');
  });

  it('still tells a suspended user why', async () => {
    const site = await start();
    const headers = ann();
    await site.auth.users.suspend((await site.visit(headers)).id);
    expect((await site.visit(headers)).code).toBe('ACCOUNT_SUSPENDED');
  });

  it('of a transient user stays ended too, and does not reach the hook', async () => {
    const allowLogin = vi.fn(() => true);
    const site = await start({ source: { transient: true }, hooks: { allowLogin } });
    const headers = ann({ eppn: '' });
    await (await site.loggedIn(headers)).post('/auth/logout');
    expect([(await site.visit(headers)).status, allowLogin.mock.calls.length]).toEqual([401, 1]);
  });

  it('leaves a password session alone once it is ended', async () => {
    const site = await start({ sources: [directory({ gus: 'pw' })] });
    const headers = ann();
    await site.notify(headers);
    const browser = site.client();
    await browser.post('/auth/login', { json: { login: 'gus', password: 'pw' } });
    expect((await browser.get('/notes', { headers })).json().login).toBe('gus');
    expect((await site.auth.users.list()).users).toHaveLength(1);
  });

  it('is forgotten a day after the SP says that it expires', async () => {
    const store = watched(memoryStore());
    const site = await start({ store });
    const expires = Math.floor(Date.now() / 1000) + 8 * 3600;
    await (await site.loggedIn(ann({ 'Shib-Session-Expires': String(expires) }))).post('/auth/logout', {
      headers: nobody(),
    });
    const rows = store.calls.filter(({ name }) => name === 'createToken').map(({ args }) => args[0]);
    expect(rows.filter(({ kind }) => kind !== 'session').map(({ kind, expiresAt }) => [kind, expiresAt])).toEqual([
      ['sso-seen', (expires + 86_400) * 1000],
      ['sso-ended', (expires + 86_400) * 1000],
    ]);
  });
});

describe('a slow login', () => {
  it.each([
    ['a logout notification', (site, headers) => site.notify(headers)],
    ['the end of all sessions', (site, _, id) => site.auth.sessions.revokeAll(id)],
    ['a suspension that is lifted', ({ auth }, _, id) => auth.users.suspend(id).then(() => auth.users.unsuspend(id))],
  ])('leaves no session when %s overtakes it', async (_, overtake) => {
    const site = await start();
    const { id } = await site.auth.users.create({ login: 'ann@example.org' });
    const headers = ann();
    const answer = await site.hook.during(
      () => site.visit(headers),
      () => overtake(site, headers, id),
    );
    expect([answer.status, await site.auth.sessions.list(id)]).toEqual([401, []]);
  });

  it('leaves no session when all are ended just before its own is stored', async () => {
    const [store, insert] = [memoryStore(), gate()];
    const createToken = (token) => insert.pass().then(() => store.createToken(token));
    const site = await start({ store: { ...store, createToken }, sources: [directory({ gus: 'pw' })] });
    const logIn = () => site.client().post('/auth/login', { json: { login: 'gus', password: 'pw' } });
    const { id } = (await logIn()).json().user;
    const { status } = await insert.during(logIn, () => site.auth.sessions.revokeAll(id));
    expect([status, await site.auth.sessions.list(id)]).toEqual([401, []]);
  });

  it('leaves no remembered device when a notification comes just before that is stored', async () => {
    const [store, insert] = [memoryStore(), gate()];
    const createToken = async (token) =>
      store.createToken(token.kind === 'remember' ? await insert.pass().then(() => token) : token);
    const site = await start({ store: { ...store, createToken }, session: { rememberSso: true } });
    const headers = ann();
    await insert.during(
      () => site.get('/auth/sso/shibboleth?remember=1', headers),
      () => site.notify(headers),
    );
    expect(await site.auth.sessions.list((await site.auth.users.find({ login: 'ann@example.org' })).id)).toEqual([]);
  });
});

it('lets no key that was being made outlive a suspension', async () => {
  const [store, insert] = [memoryStore(), gate()];
  const site = await start({
    store: { ...store, createToken: (token) => insert.pass().then(() => store.createToken(token)) },
  });
  const { users, apiKeys } = site.auth;
  const { id } = await site.visit(ann());
  const key = await insert.during(
    () => apiKeys.create(id),
    () => users.suspend(id).then(() => users.unsuspend(id)),
  );
  expect((await site.visit(bearer(key))).code).toBe('API_KEY_INVALID');
});

it('leaves no session to a remembered device that is revoked while it comes back', async () => {
  const site = await start({ session: { rememberSso: true } });
  const browser = site.client();
  await browser.get('/auth/sso/shibboleth?remember=1', { headers: ann() });
  const { id } = await site.visit(cookieOf(browser));
  const device = (await site.auth.sessions.list(id)).find(({ kind }) => kind === 'remember');
  const comeBack = () => site.visit({ Cookie: `shibkit_remember=${browser.cookies().shibkit_remember}` });
  const { status } = await site.hook.during(comeBack, () => site.auth.sessions.revoke(id, device.id));
  expect([status, await site.auth.sessions.list(id)]).toEqual([401, []]);
});

it('ends the SSO session of a remembered device at logout, although its own session has long expired', async () => {
  const site = await start({ session: { rememberSso: true, idleTimeout: 60 } });
  const [browser, headers] = [site.client(), ann()];
  await browser.get('/auth/sso/shibboleth?remember=1', { headers });
  travel(61);
  expect((await browser.get('/notes')).status).toBe(200);
  await browser.post('/auth/logout');
  expect((await site.visit(headers)).status).toBe(401);
});

describe("a plugin's route", () => {
  async function startWithRoute(route) {
    const store = watched(memoryStore());
    const plugin = { id: 'test', setup: (kit) => ({ routes: [{ method: 'POST', path: '/act', ...route(kit) }] }) };
    const site = await start({ store, plugins: [plugin] });
    const session = cookieOf(await site.loggedIn(ann()));
    const { id } = await site.visit(session);
    await site.auth.users.grant(id, 'admin');
    async function hold(headers, method) {
      store.calls.length = 0;
      const held = holdRequest(`${site.url}/auth/act`, headers, {}, method);
      await vi.waitFor(() => expect(store.calls).not.toEqual([]));
      return held;
    }
    return { ...site, session, id, hold };
  }
  const showUser = async ({ fields, page, ...exchange }) => fields().then(() => page({ data: exchange.user ?? null }));

  it.each(['POST', 'GET'])('is judged after the body of a %s has come', async (method) => {
    const site = await startWithRoute(() => ({ method, requires: { role: 'admin' }, handle: showUser }));
    const held = await site.hold(site.session, method);
    await site.auth.users.revoke(site.id, 'admin');
    expect((await held.release()).status).toBe(403);
  });

  it.each(['session', 'key'])(
    'sees no user whose %s ended while the body came, although it has no guard',
    async (kind) => {
      const site = await startWithRoute(() => ({ handle: showUser }));
      const held = await site.hold(kind === 'key' ? bearer(await site.auth.apiKeys.create(site.id)) : site.session);
      await site.auth.users.suspend(site.id);
      expect((await held.release()).body).toBe('null');
    },
  );

  it.each([
    ['unsuspend', ({ users }, id) => users.suspend(id), ({ users }, id) => users.unsuspend(id), 401],
    ['grant', ({ users }, id) => users.revoke(id, 'admin'), ({ users }, id) => users.grant(id, 'admin'), 403],
    ['make a key', ({ sessions }, id) => sessions.revokeAll(id), ({ apiKeys }, id) => apiKeys.create(id), 401],
    [
      'end a session',
      ({ users }, id) => users.revoke(id, 'admin'),
      ({ sessions }, id) => sessions.revoke(id, 'x'),
      403,
    ],
  ])('cannot %s for a user who lost her access after the guard', async (_, takeAway, act, status) => {
    const pause = gate();
    const site = await startWithRoute(({ auth }) => ({
      requires: { role: 'admin' },
      handle: ({ user, page }) =>
        pause
          .pass()
          .then(() => act(auth, user.id))
          .then(() => page({ data: {} })),
    }));
    const post = () => site.client().post('/auth/act', { headers: site.session, json: {} });
    expect((await pause.during(post, () => takeAway(site.auth, site.id))).status).toBe(status);
  });

  it("may go on after it has ended its own user's sessions", async () => {
    const site = await startWithRoute(({ auth }) => ({
      requires: { login: true },
      async handle({ user, page }) {
        await auth.sessions.revokeAll(user.id);
        return page({ data: await auth.users.revoke(user.id, 'admin') });
      },
    }));
    expect((await site.client().post('/auth/act', { headers: site.session, json: {} })).json().granted).toEqual([]);
  });
});

it("gives a test's session the mapped roles of the account's own login", async () => {
  const site = await start({ roles: { member: true } });
  const Cookie = await kitOf(site.auth).startSession((await site.visit(ann())).id);
  expect((await site.visit({ Cookie })).roles).toEqual(['member']);
});
