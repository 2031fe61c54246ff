import { memoryStore } from '@shibkit/core';
import { describe, expect, it } from 'vitest';
import { ann, bearer, bob, cookieOf, directory, gate, IDP, notification, sp, startSite, travel } from './site.js';

const LINK = '/auth/sso/shibboleth/link';
const JSON_ONLY = { Accept: 'application/json' };
const plugins = [{ id: 'linking', setup: () => ({ routes: [], linking: true }) }];

async function start(config) {
  const site = await startSite({ store: memoryStore(), sources: [directory({ gus: 'pw' })], plugins, ...config });
  const browser = site.client({ headers: JSON_ONLY });
  const { user } = (await browser.post('/auth/login', { json: { login: 'gus', password: 'pw' } })).json();
  const ask = async (headers) => (await browser.get(`${LINK}/confirm`, { headers })).json();
  const confirm = async (headers, shown) =>
    (
      await browser.post(`${LINK}/confirm`, { headers, json: { shown: shown ?? (await ask(headers)).shown ?? '' } })
    ).json();
  return { ...site, browser, id: user.id, ask, confirm };
}

it('links an SSO login after both are proved, and lets no request in between take the session', async () => {
  const site = await start();
  expect((await site.browser.post(LINK)).json().next).toMatch(/Shibboleth\.sso\/Login.*forceAuthn=true/);
  const headers = ann();
  expect((await site.browser.get('/favicon.ico', { headers })).json().login).toBe('gus');
  expect((await site.confirm(headers)).user).toMatchObject({ id: site.id, login: 'gus', source: 'shibboleth' });
  expect((await site.visit(ann())).id).toBe(site.id);

  await site.auth.users.unlink(site.id, { source: 'directory' });
  expect((await site.client().post('/auth/login', { json: { login: 'gus', password: 'pw' } })).status).toBe(401);
});

it('links nothing that this session did not start, or long ago', async () => {
  const site = await start();
  expect((await site.confirm(ann())).code).toBe('TOKEN_INVALID');
  await site.browser.post(LINK);
  travel(601);
  expect((await site.ask(ann())).code).toBe('TOKEN_INVALID');
  expect((await site.browser.post(LINK)).json().code).toBe('STEP_UP_REQUIRED');
});

it('links no stale, transient or swapped SSO login, and none that has an account', async () => {
  const site = await start({ source: { transient: true } });
  await site.visit(bob());
  await site.browser.post(LINK);
  expect((await site.ask(ann({ 'Shib-Authentication-Instant': '2020-01-01T00:00:00Z' }))).code).toBe('STEP_UP_FAILED');
  expect((await site.confirm(sp())).code).toBe('IDENTIFIER_MISSING');
  expect((await site.confirm(sp({ eppn: 'eve@example.org' }), (await site.ask(ann())).shown)).code).toBe(
    'TOKEN_INVALID',
  );
  expect((await site.confirm(bob())).code).toBe('IDENTIFIER_TAKEN');
  expect((await site.auth.users.get(site.id)).identifiers).toHaveLength(1);
});

it('keeps the password session of a user whose SSO login is refused until it is linked', async () => {
  const site = await start({ source: { registration: 'closed' } });
  expect((await site.browser.get('/notes', { headers: ann() })).json().login).toBe('gus');
});

async function linked(attributes) {
  const roles = { admin: { entitlement: 'urn:admin' }, local: { source: 'directory' } };
  const site = await start({ roles, source: { profile: { email: 'mail' } } });
  await site.browser.post(LINK);
  await site.confirm(ann(attributes));
  return site;
}

it("keeps each linked login's roles to itself, and takes them and its keys away with it", async () => {
  const site = await linked({ entitlement: 'urn:admin' });
  const local = site.client();
  await local.post('/auth/login', { json: { login: 'gus', password: 'pw' } });
  await site.visit(ann({ entitlement: 'urn:admin' }));
  await site.client().post('/auth/login', { json: { login: 'gus', password: 'pw' } });
  const rolesOf = async (browser) => (await browser.get('/notes')).json().roles;
  expect([await rolesOf(local), await rolesOf(site.browser)]).toEqual([['local'], ['admin']]);

  const bearer = { Authorization: `Bearer ${(await site.auth.apiKeys.create(site.id, { source: 'shibboleth' })).key}` };
  expect((await site.visit(bearer)).roles).toEqual(['admin']);
  expect((await site.auth.users.unlink(site.id, { source: 'shibboleth' })).roles).toEqual(['local']);
  expect([(await site.visit(bearer)).status, await rolesOf(site.browser), await rolesOf(local)]).toEqual([
    401,
    undefined,
    ['local'],
  ]);
});

it('never lets a linked login set the address that a password is reset through', async () => {
  const site = await linked({ mail: 'thief@example.net' });
  expect((await site.auth.users.get(site.id)).email).toBeUndefined();
});

it("treats a second IdP of the account's own source as a linked login too", async () => {
  const site = await start({ source: { profile: { email: 'mail' } }, roles: { admin: { issuer: 'urn:other' } } });
  await site.browser.get('/auth/sso/shibboleth', { headers: ann({ mail: 'ann@example.org' }) });
  await site.browser.post(LINK);
  const { user } = await site.confirm(bob({ 'Shib-Identity-Provider': 'urn:other', mail: 'thief@example.net' }));
  expect(user).toMatchObject({ login: 'ann@example.org', email: 'ann@example.org', roles: ['admin'] });
  expect((await site.auth.users.unlink(user.id, { source: 'shibboleth', issuer: 'urn:other' })).roles).toEqual([]);
});

it('gives each of two IdPs behind one source its own roles, attributes, sessions and keys', async () => {
  const site = await start({ source: { attributes: ['uid'] }, roles: { admin: { issuer: IDP } } });
  const other = () => bob({ 'Shib-Identity-Provider': 'urn:other', uid: 'b' });
  const first = cookieOf(await site.loggedIn(ann({ uid: 'a' })));
  await site.browser.get('/auth/sso/shibboleth', { headers: ann({ uid: 'a' }) });
  await site.browser.post(LINK);
  const { id } = (await site.confirm(other())).user;
  const keyAt = async (issuer) => bearer(await site.auth.apiKeys.create(id, { source: 'shibboleth', issuer }));
  const ways = [first, await keyAt(undefined), cookieOf(site.browser), await keyAt('urn:other')];
  const seen = () =>
    Promise.all(
      ways.map((way) => site.visit(way).then((user) => user.roles && [...user.roles, ...user.attributes.uid])),
    );

  await site.visit(ann({ uid: 'a' }));
  await site.visit(other());
  expect(await seen()).toEqual([['admin', 'a'], ['admin', 'a'], ['b'], ['b']]);
  await site.auth.users.unlink(id, { source: 'shibboleth', issuer: 'urn:other' });
  expect(await seen()).toEqual([['admin', 'a'], ['admin', 'a'], undefined, undefined]);
});

it('lets no key that was being made outlive the unlinking of its login', async () => {
  const [store, insert] = [memoryStore(), gate()];
  const site = await start({
    store: { ...store, createToken: (token) => insert.pass().then(() => store.createToken(token)) },
  });
  await site.browser.post(LINK);
  await site.confirm(ann());
  const place = { source: 'shibboleth' };
  const key = await insert.during(
    () => site.auth.apiKeys.create(site.id, place),
    () => site.auth.users.unlink(site.id, place),
  );
  expect((await site.visit(bearer(key))).code).toBe('API_KEY_INVALID');
});

describe('linking is a login', () => {
  it.each(['automatic', 'approval'])(
    'is not finished or asked for by a session that ends meanwhile, under %s',
    async (registration) => {
      const hook = gate();
      const site = await start({ source: { registration }, hooks: { allowLogin: () => hook.pass().then(() => true) } });
      await site.browser.post(LINK);
      const { code } = await hook.during(
        () => site.confirm(ann()),
        () => site.auth.sessions.revokeAll(site.id),
      );
      expect([code, (await site.auth.users.list()).users.flatMap(({ identifiers }) => identifiers).length]).toEqual([
        'LOGIN_REQUIRED',
        1,
      ]);
    },
  );

  it('takes no second person from one IdP', async () => {
    const site = await linked();
    await site.browser.post(LINK);
    expect((await site.confirm(bob())).code).toBe('ALREADY_LINKED');
    expect((await site.auth.users.get(site.id)).identifiers).toHaveLength(2);
  });

  it.each([
    ['suspended', 'ACCOUNT_SUSPENDED'],
    ['active', 'IDENTIFIER_TAKEN'],
  ])('takes no login for which an account was made in advance, and is %s', async (status, code) => {
    const site = await start();
    await site.auth.users.create({ login: 'ann@example.org', source: 'shibboleth', status });
    await site.browser.post(LINK);
    expect((await site.confirm(ann())).code).toBe(code);
  });

  it('takes none that is vetoed, or whose SSO session has ended', async () => {
    const site = await start({ hooks: { allowLogin: ({ login }) => login !== 'bob@example.org' } });
    const headers = ann();
    await site.client().post('/auth/notify', { body: notification(headers['Shib-Session-ID']) });
    await site.browser.post(LINK);
    expect([(await site.confirm(bob())).code, (await site.confirm(headers)).code]).toEqual([
      'LOGIN_VETOED',
      'SSO_SESSION_ENDED',
    ]);
    expect((await site.auth.users.get(site.id)).identifiers).toHaveLength(1);
  });

  async function asked({ triedBefore = false } = {}) {
    const site = await start({ source: { registration: 'approval' }, roles: { admin: { entitlement: 'urn:admin' } } });
    const login = () => ann({ entitlement: 'urn:admin' });
    if (triedBefore) expect((await site.browser.get('/notes', { headers: login() })).json().login).toBe('gus');
    await site.browser.post(LINK);
    expect([(await site.confirm(login())).code, (await site.visit(login())).code]).toEqual([
      'ACCOUNT_PENDING',
      'ACCOUNT_PENDING',
    ]);
    const { users } = await site.auth.users.list({ status: 'pending' });
    expect(users).toMatchObject([{ login: 'ann@example.org', linkTo: site.id }]);
    return { ...site, login, request: users[0].id };
  }

  it.each([false, true])('waits for approval, also if that login has tried by itself: %s', async (triedBefore) => {
    const site = await asked({ triedBefore });
    expect((await site.browser.get('/notes')).json()).toMatchObject({ id: site.id, roles: [] });
    expect((await site.auth.users.approve(site.request)).id).toBe(site.id);
    expect(await site.visit(site.login())).toMatchObject({ id: site.id, login: 'gus', roles: ['admin'] });
    expect((await site.auth.users.list()).users).toHaveLength(1);
  });

  it('is not approved once the sessions of the account that asked have been ended', async () => {
    const site = await asked();
    await site.auth.sessions.revokeAll(site.id);
    await expect(site.auth.users.approve(site.request)).rejects.toThrow('TRANSITION_INVALID');
    expect((await site.visit(site.login())).code).toBe('ACCOUNT_PENDING');
  });
});
