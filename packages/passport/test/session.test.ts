import { createClient } from '@shibkit/conformance/servers/client';
import { serve } from '@shibkit/conformance/servers/http-server';
import { currentUser, memoryStore } from '@shibkit/passport';
import { MemoryStore } from 'express-session';
import { Passport } from 'passport';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ann, authWith, bearer, bob, MFA, nobody, notification, watched } from '../../core/test/site.js';
import { APPS, expressApp } from './session-apps.js';

const ADMIN = { entitlement: 'urn:admin' };

async function start(makeApp, { app: options, ...config } = {}) {
  const store = watched(memoryStore());
  const auth = authWith({
    baseUrl: 'http://app.test',
    store,
    roles: { admin: ADMIN, auditor: false },
    logger: { warn() {}, error() {} },
    ...config,
  });
  const server = await serve(await makeApp(auth, options));
  onTestFinished(() => Promise.all([server.stop(), auth.close()]));
  const client = () => createClient(server.url);
  const browser = client();
  const who = async (headers) => (await browser.get('/who', { headers })).json();
  return {
    auth,
    store,
    client,
    browser,
    who,
    logIn: async (headers = ann(ADMIN)) => ({ headers, ...(await browser.get('/in', { headers })).json() }),
    /** Asks as a thief would who has copied Passport's cookie, and not shibkit's. */
    copy() {
      const pairs = Object.entries(browser.cookies()).filter(([name]) => !name.startsWith('shibkit'));
      const headers = { Cookie: pairs.map((pair) => pair.join('=')).join('; ') };
      return async () => (await client().get('/who', { headers })).json();
    },
  };
}

describe.each(Object.entries(APPS))("Passport's session on %s", (_, makeApp) => {
  it.each([
    ['logout', ({ browser }) => browser.post('/auth/logout')],
    [
      'single logout',
      ({ client }, { headers }) => client().post('/auth/notify', { body: notification(headers['Shib-Session-ID']) }),
    ],
    ['revocation', ({ auth }, { id }) => auth.sessions.revokeAll(id)],
    ['suspension', ({ auth }, { id }) => auth.users.suspend(id).then(() => auth.users.unsuspend(id))],
    ['the end of the SP session', ({ who }) => who(nobody())],
    ["someone else's headers", ({ who }) => who(bob())],
  ])('ends with %s', async (_, end) => {
    const site = await start(makeApp);
    const user = await site.logIn();
    const copied = site.copy();
    expect([(await site.who()).id, (await copied()).id]).toEqual([user.id, user.id]);
    await end(site, user);
    expect([await copied(), await site.who()]).toEqual([null, null]);
  });

  it('follows roles, mapped and given by hand, at one read a request', async () => {
    const site = await start(makeApp);
    const { id } = await site.logIn();
    await site.auth.users.grant(id, 'auditor');
    expect((await site.who()).roles).toEqual(['admin', 'auditor']);
    await site.client().get('/auth/me', { headers: ann() });
    expect((await site.who()).roles).toEqual(['auditor']);
    site.store.calls.length = 0;
    expect([(await site.who()).roles, site.store.calls.map(({ name }) => name)]).toEqual([['auditor'], ['findToken']]);
  });

  it("makes the app's own user anew when ours changes, and ends if the app then refuses", async () => {
    let calls = 0;
    const verify = ({ roles }) => ++calls && roles.length > 0 && { id: 7, may: roles };
    const site = await start(makeApp, { app: { verify } });
    await site.logIn();
    const { id } = await site.auth.users.find({ login: 'ann@example.org' });
    await site.auth.users.grant(id, 'auditor');
    expect([await site.who(), await site.who(), calls]).toEqual([
      ...Array(2).fill({ id: 7, may: ['admin', 'auditor'] }),
      2,
    ]);
    await site.auth.users.revoke(id, 'auditor');
    await site.client().get('/auth/me', { headers: ann() });
    expect(await site.who()).toBeNull();
  });

  it('has no user while the store is down or its login is refused, and is there again afterwards', async () => {
    const site = await start(makeApp, { source: { required: ['entitlement'] } });
    const { id } = await site.logIn();
    site.store.down = true;
    expect([await site.who(), await site.copy()()]).toEqual([null, null]);
    site.store.down = false;
    await site.client().get('/auth/me', { headers: ann() });
    expect(await site.who()).toBeNull();
    await site.client().get('/auth/me', { headers: ann(ADMIN) });
    expect((await site.who()).id).toBe(id);
  });

  it('goes on when several requests at once bring a renewed SP session', async () => {
    const site = await start(makeApp);
    const { id } = await site.logIn();
    const renewed = ann(ADMIN);
    const users = await Promise.all([1, 2, 3, 4].map(() => site.who(renewed)));
    expect([...users, await site.who()].map((user) => user?.id)).toEqual(Array(5).fill(id));
  });

  it('goes on under a new id after a step-up', async () => {
    const site = await start(makeApp);
    const { id } = await site.logIn();
    const copied = site.copy();
    await site.browser.get('/auth/sso/shibboleth', { headers: ann({ ...ADMIN, 'Shib-AuthnContext-Class': MFA }) });
    expect([(await site.who()).id, await copied()]).toEqual([id, null]);
  });

  it("leaves another strategy's user alone, until /auth/logout", async () => {
    const site = await start(makeApp);
    const { id } = await site.logIn();
    await site.browser.get('/local');
    await site.auth.users.suspend(id);
    const lou = { id: 'local-1', login: 'lou' };
    expect([await site.who(), await site.who(bob()), await site.who(nobody())]).toEqual([lou, lou, lou]);
    expect((await site.browser.get('/auth/logged-out')).status).toBe(302);
    const copied = site.copy();
    await site.browser.post('/auth/logout');
    expect([await site.who(), await copied()]).toEqual([null, null]);
  });

  describe('without a store', () => {
    const front = `/auth/notify?action=logout&return=${encodeURIComponent('/Shibboleth.sso/Logout?notifying=1')}`;

    it.each([
      ['logout', ({ browser }) => browser.post('/auth/logout')],
      ['the front channel', ({ browser }) => browser.get(front)],
      ['the end of the SP session', ({ who }) => who(nobody())],
      ['a veto', ({ who }, headers) => who({ ...headers, entitlement: 'urn:left' })],
    ])('lasts on paths that the SP does not cover, and ends with %s', async (_, end) => {
      const allowLogin = ({ attributes }) => !attributes.entitlement?.includes('urn:left');
      const site = await start(makeApp, { store: undefined, hooks: { allowLogin } });
      const { headers } = await site.logIn();
      expect((await site.who()).roles).toEqual(['admin']);
      expect([(await site.who({ ...headers, entitlement: '' })).roles, (await site.who()).roles]).toEqual([[], []]);
      await end(site, headers);
      expect(await site.who()).toBeNull();
    });
  });
});

describe("Passport's session", () => {
  const withRoutes = (routes, app) => start(expressApp, { app: { routes, ...app } });

  it('is still followed after the app has logged its user in again', async () => {
    const site = await withRoutes((app) =>
      app.get('/refresh', (req, res) => req.login({ ...req.user, theme: 'dark' }, () => res.end())),
    );
    const { id } = await site.logIn();
    await site.browser.get('/refresh');
    expect((await site.who()).theme).toBe('dark');
    await site.auth.sessions.revokeAll(id);
    expect(await site.who()).toBeNull();
  });

  it('ends at a change of roles if a callback of the app made its user, since that cannot be done again', async () => {
    const site = await withRoutes((app, passport) =>
      app.get('/in', (req, res, next) =>
        passport.authenticate('shibkit', (_error, user) => req.logIn({ id: 7, may: user.roles }, () => res.json(user)))(
          req,
          res,
          next,
        ),
      ),
    );
    const { id } = await site.logIn();
    expect(await site.who()).toEqual({ id: 7, may: ['admin'] });
    await site.auth.users.grant(id, 'auditor');
    expect(await site.who()).toBeNull();
  });

  it('keeps a user that the app deserialises from its own table, when roles change', async () => {
    const passport = new Passport();
    passport.serializeUser((user, done) => done(null, user.id));
    passport.deserializeUser((id, done) => done(null, { row: id }));
    const site = await withRoutes(undefined, { passport });
    const { id } = await site.logIn();
    await site.auth.users.grant(id, 'auditor');
    expect(await site.who()).toEqual({ row: id });
  });

  it.each([
    ['an ObjectId', (user) => ({ id: Buffer.from(user.id), toJSON: () => user.id })],
    ['a model that hides its id', (user) => ({ id: user.id, toJSON: () => ({ login: user.login }) })],
  ])('is followed if the app serialises %s', async (_, serialize) => {
    const passport = new Passport();
    passport.serializeUser((user, done) => done(null, serialize(user)));
    passport.deserializeUser((stored, done) => done(null, { stored }));
    const site = await withRoutes(undefined, { passport });
    const { id } = await site.logIn();
    expect(await site.who()).not.toBeNull();
    await site.auth.users.suspend(id);
    expect(await site.who()).toBeNull();
  });

  it('can be logged out of while the verify callback throws', async () => {
    let isBroken = false;
    const verify = async (user) => (isBroken ? Promise.reject(new Error('down')) : user);
    const site = await withRoutes(undefined, { verify });
    const { id } = await site.logIn();
    await site.auth.users.grant(id, 'auditor');
    isBroken = true;
    expect([
      (await site.browser.get('/who')).status,
      (await site.browser.post('/auth/logout')).status,
      await site.who(),
    ]).toEqual([500, 303, null]);
  });

  it("ends when another person's session of ours comes with it", async () => {
    const site = await start(expressApp);
    await site.logIn();
    const other = site.client();
    await other.get('/auth/me', { headers: bob() });
    site.browser.jar.setCookieSync(`shibkit_session=${other.cookies().shibkit_session}`, site.browser.baseUrl);
    expect(await site.who()).toBeNull();
  });

  it('ends, rather than pauses, where shibkitRoutes comes before passport.session()', async () => {
    const site = await start(expressApp, { app: { isEarly: true }, source: { required: ['entitlement'] } });
    await site.logIn();
    await site.client().get('/auth/me', { headers: ann() });
    expect(await site.who()).toBeNull();
  });

  it('ends once the site has a store, if it began without one', async () => {
    const sessions = new MemoryStore();
    const before = await start(expressApp, { store: undefined, app: { sessions } });
    await before.logIn();
    const Cookie = `connect.sid=${before.browser.cookies()['connect.sid']}`;
    const ask = async (config) => (await start(expressApp, { app: { sessions }, ...config })).who({ Cookie });
    expect([(await ask({ store: undefined })).login, await ask()]).toEqual(['ann@example.org', null]);
  });

  it('gives currentUser() the same person, even without our cookie', async () => {
    const site = await withRoutes((app) => app.get('/who', (_req, res) => res.json(currentUser() ?? null)));
    const { id } = await site.logIn();
    expect((await site.copy()()).id).toBe(id);
  });

  it('ends with the API key that it was started by', async () => {
    const site = await start(expressApp);
    const { id } = (await site.client().get('/auth/me', { headers: ann() })).json();
    const key = await site.auth.apiKeys.create(id);
    await site.logIn(bearer(key));
    expect((await site.who()).id).toBe(id);
    await site.auth.apiKeys.revoke(id, key.id);
    expect(await site.who()).toBeNull();
  });
});
