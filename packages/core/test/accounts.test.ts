import { headerSource, memoryStore } from '@shibkit/core';
import { describe, expect, it } from 'vitest';
import { ann, bob, IDP, MFA, SECRET, sp, startSite, watched } from './site.js';

const roles = {
  editor: { affiliation: 'staff@example.org' },
  admin: false,
  payer: { authnContext: MFA },
  'manager@{p}': { isMemberOf: 'proj:{p}' },
};
const profile = { name: 'displayName', email: 'mail' };
const start = ({ source, ...config } = {}) =>
  startSite({ store: memoryStore(), roles, source: { profile, ...source }, ...config });
const logins = async ({ auth }) => (await auth.users.list()).users.map(({ login }) => login);
const me = async (browser) => (await browser.get('/notes')).json();

describe('first login', () => {
  it('makes one account for 16 requests at once, and admits them all', async () => {
    const site = await start();
    const users = await Promise.all(Array.from({ length: 16 }, () => site.visit(ann({ mail: 'ann@example.org' }))));
    expect(new Set(users.map(({ id }) => id))).toEqual(
      new Set([(await site.auth.users.find({ login: 'ANN@example.org' })).id]),
    );
    expect(site.events.filter(({ type }) => type === 'account.created')).toHaveLength(1);
  });

  it('waits for approval', async () => {
    const site = await start({ source: { registration: 'approval' } });
    const headers = ann();
    const page = await site.client({ browser: true }).get('/auth/sso/shibboleth', { headers });
    expect([page.status, page.headers['set-cookie'], page.body]).toEqual([
      403,
      undefined,
      expect.stringContaining('Waiting for approval'),
    ]);
    const { users } = await site.auth.users.list({ status: 'pending' });
    await site.auth.users.approve(users[0].id);
    expect((await site.visit(headers)).id).toBe(users[0].id);
  });

  it('admits only invited people when registration is closed, and only by a value whose scope the SP checks', async () => {
    const site = await start({ source: { registration: 'closed' } });
    const { id } = await site.auth.users.create({ login: 'Ann@example.org', roles: ['admin'] });
    expect((await site.visit(bob())).code).toBe('REGISTRATION_CLOSED');
    expect(
      (await site.visit(sp({ 'persistent-id': 'Ann@example.org', 'Shib-Identity-Provider': 'urn:other' }))).code,
    ).toBe('REGISTRATION_CLOSED');
    expect(await site.visit(ann())).toMatchObject({ id, roles: ['admin'] });
    expect((await site.visit(ann({ 'Shib-Identity-Provider': 'urn:other' }))).code).toBe('REGISTRATION_CLOSED');
  });

  it('lets no issuer of a proxy that checks no scopes claim an invitation', async () => {
    const proxy = headerSource({
      trust: { secret: SECRET },
      prefix: 'P-',
      subject: 'eppn',
      issuerHeader: 'P-IdP',
      registration: 'closed',
    });
    const site = await start({ sources: [proxy], roles: {} });
    await site.auth.users.create({ login: 'ann@example.org', source: 'proxy' });
    expect(
      (await site.visit({ 'X-Proxy-Secret': SECRET, 'P-eppn': 'ann@example.org', 'P-IdP': 'urn:other' })).code,
    ).toBe('REGISTRATION_CLOSED');
  });

  it('leaves no account for a transient user, and admits none where people are approved one by one', async () => {
    const site = await start({ source: { transient: true } });
    const browser = await site.loggedIn(sp({ affiliation: 'staff@example.org' }));
    expect(await me(browser)).toMatchObject({ transient: true, roles: ['editor'] });
    expect(await logins(site)).toEqual([]);
    const strict = await start({ source: { transient: true, registration: 'approval' } });
    expect((await strict.visit(sp())).code).toBe('IDENTIFIER_MISSING');
  });

  it('stores no session id, no token and no attribute that only a rule reads', async () => {
    const store = watched(memoryStore());
    const site = await start({ store });
    const headers = ann({ affiliation: 'staff@example.org', isMemberOf: 'secret-society' });
    const browser = await site.loggedIn(headers);
    const written = JSON.stringify([store.calls, site.events, site.logs]);
    expect(written).toContain('ann@example.org');
    for (const secret of [
      headers['Shib-Session-ID'],
      browser.cookies().shibkit_session,
      SECRET,
      'staff@',
      'secret-society',
    ]) {
      expect(written).not.toContain(secret);
    }
  });
});

describe('later logins', () => {
  it('refresh the profile and the mapped roles in every session, and keep roles given by hand', async () => {
    const site = await start();
    const browser = await site.loggedIn(
      ann({ mail: 'old@example.org', displayName: 'Ann', affiliation: 'staff@example.org' }),
    );
    const { id } = await me(browser);
    await site.auth.users.grant(id, 'manager@apollo');
    await site.visit(ann({ mail: 'new@example.org' }));
    const user = await me(browser);
    expect([user.id, user.email, user.name, user.roles]).toEqual([
      id,
      'new@example.org',
      undefined,
      ['manager@apollo'],
    ]);
    expect(site.events).toContainEqual(expect.objectContaining({ type: 'roles', by: 'map', removed: ['editor'] }));
    await site.auth.users.revoke(id, 'manager@apollo');
    expect((await me(browser)).roles).toEqual([]);
  });

  it('never lend a role earned by MFA to a weaker session or to an API key', async () => {
    const site = await start();
    const weak = await site.loggedIn(ann());
    const strong = await site.loggedIn(ann({ 'Shib-AuthnContext-Class': MFA }));
    const { key } = await site.auth.apiKeys.create((await me(weak)).id);
    const byKey = await site.visit({ Authorization: `Bearer ${key}` });
    expect([(await me(strong)).roles, (await me(weak)).roles, byKey.roles]).toEqual([['payer'], [], []]);
  });

  it('drop a stored role that has left the configuration', async () => {
    const store = memoryStore();
    const browser = await (await start({ store })).loggedIn(ann({ affiliation: 'staff@example.org' }));
    const later = await start({ store, roles: {} });
    expect((await later.visit({ Cookie: `shibkit_session=${browser.cookies().shibkit_session}` })).roles).toEqual([]);
  });

  it('find the account by every identifier that it was seen with', async () => {
    const site = await start();
    const { id } = await site.visit(ann());
    expect((await site.visit(ann({ 'subject-id': 's1@example.org' }))).id).toBe(id);
    expect((await site.visit(sp({ 'subject-id': 'S1@example.org' }))).id).toBe(id);
    expect(await site.visit(sp({ 'subject-id': 's1@example.org', eppn: 'married@example.org' }))).toMatchObject({
      id,
      login: 'married@example.org',
    });
  });

  it('never open the old account for a reassigned eppn, until an administrator says which it is', async () => {
    const site = await start();
    const { id } = await site.visit(ann({ 'subject-id': 'old@example.org' }));
    const newcomer = () => site.visit(ann({ 'subject-id': 'new@example.org' }));
    expect(await newcomer()).toMatchObject({ status: 403, code: 'IDENTIFIER_REASSIGNED' });
    await site.auth.users.unlink(id, { source: 'shibboleth', attribute: 'eppn' });
    expect(await newcomer()).toMatchObject({ login: 'ann@example.org', id: expect.not.stringMatching(id) });
    await expect(site.auth.users.unlink(id, { source: 'shibboleth' })).rejects.toThrow('LAST_LOGIN');
  });

  it('follow a renamed IdP through its alias, persistent-id included', async () => {
    const site = await start({ source: { issuerAliases: { 'urn:new': IDP } } });
    const { id } = await site.visit(sp({ 'persistent-id': `${IDP}!sp!x` }));
    expect(
      await site.visit(sp({ 'persistent-id': 'urn:new!sp!x', 'Shib-Identity-Provider': 'urn:new' })),
    ).toMatchObject({ id, issuer: 'urn:new' });
    expect(
      (await site.visit(sp({ 'persistent-id': 'urn:else!sp!x', 'Shib-Identity-Provider': 'urn:else' }))).id,
    ).not.toBe(id);
  });

  it('never give a new identifier the account that has its mail or its login', async () => {
    const site = await start({ source: { profile: { ...profile, login: 'uid' } } });
    await site.visit(ann({ mail: 'ann@example.org', uid: 'ann' }));
    expect(await site.visit(bob({ mail: 'ANN@example.org' }))).toMatchObject({ status: 403, code: 'EMAIL_TAKEN' });
    expect(await site.visit(bob({ uid: 'Ann' }))).toMatchObject({ status: 403, code: 'LOGIN_TAKEN' });
    expect(await logins(site)).toEqual(['ann']);
  });

  it('keep the old email when the new one is taken, and report it', async () => {
    const site = await start();
    await site.visit(ann({ mail: 'ann@example.org' }));
    await site.visit(bob({ mail: 'bob@example.org' }));
    expect(await site.visit(bob({ mail: 'ann@example.org' }))).toMatchObject({
      login: 'bob@example.org',
      email: 'bob@example.org',
    });
    expect(site.events).toContainEqual(expect.objectContaining({ type: 'account.conflict', code: 'EMAIL_TAKEN' }));
  });
});

describe('auth.users', () => {
  it('suspends from the next request, and ends the sessions for good', async () => {
    const site = await start();
    const browser = await site.loggedIn(ann());
    const { id } = await me(browser);
    await site.auth.users.suspend(id);
    expect([(await me(browser)).status, (await site.visit(ann())).code]).toEqual([401, 'ACCOUNT_SUSPENDED']);
    await site.auth.users.unsuspend(id);
    expect([(await me(browser)).status, (await site.visit(ann())).id]).toEqual([401, id]);
  });

  it('lets in no session or key of an account that is not active, even if the row is still there', async () => {
    const store = memoryStore();
    const site = await start({ store });
    const browser = await site.loggedIn(ann());
    const account = await store.getAccount((await me(browser)).id);
    const { key } = await site.auth.apiKeys.create(account.id);
    await store.updateAccount({ ...account, status: 'suspended', version: account.version + 1 });
    expect([(await me(browser)).status, (await site.visit({ Authorization: `Bearer ${key}` })).status]).toEqual([
      401, 401,
    ]);
  });

  it.each(['passive', 'pending', 'active'])('returns a %s account to that state after a suspension', async (status) => {
    const { users } = (await start()).auth;
    const { id } = await users.create({ login: 'x', status });
    await users.suspend(id);
    await expect(users.approve(id)).rejects.toThrow('TRANSITION_INVALID');
    expect((await users.unsuspend(id)).status).toBe(status);
  });

  it.each([
    [undefined, 'active'],
    ['approval', 'pending'],
    ['email', 'pending'],
  ])('takes an account that was imported suspended, awaiting %s, to %s', async (awaiting, status) => {
    const { users } = (await start()).auth;
    await users.import([{ login: 'x', status: 'suspended', awaiting }]);
    expect(await users.unsuspend((await users.find({ login: 'x' })).id)).toMatchObject({ status, awaiting });
  });

  it('erases a deleted user, who then starts afresh', async () => {
    const store = memoryStore();
    const site = await start({ store, source: { attributes: ['uid'] }, hooks: { attach: () => ({ note: 'Ann' }) } });
    const headers = () => ann({ mail: 'ann@example.org', displayName: 'Ann', uid: 'ann' });
    const { id } = await site.visit(headers());
    await site.auth.users.grant(id, 'admin');
    await site.auth.users.delete(id);
    expect(JSON.stringify([await store.getAccount(id), await store.listTokens({ accountId: id })])).not.toMatch(
      /ann|example|admin/i,
    );
    await expect(site.auth.users.grant(id, 'admin')).rejects.toThrow('TRANSITION_INVALID');
    expect(await site.visit(headers())).toMatchObject({ roles: [], id: expect.not.stringMatching(id) });
    expect((await site.auth.users.list({ status: 'deleted' })).users.map((user) => user.id)).toEqual([id]);
  });

  it('pages, searches and filters', async () => {
    const { users } = (await start()).auth;
    await users.import(Array.from({ length: 7 }, (_, i) => ({ login: `user${i}`, roles: i === 3 ? ['admin'] : [] })));
    const first = await users.list({ limit: 4 });
    const second = await users.list({ limit: 4, after: first.next });
    expect([new Set([...first.users, ...second.users].map(({ login }) => login)).size, second.next]).toEqual([
      7,
      undefined,
    ]);
    expect((await users.list({ search: 'ER5' })).users).toMatchObject([{ login: 'user5' }]);
    expect((await users.list({ role: 'admin' })).users).toMatchObject([{ login: 'user3' }]);
  });

  it('imports all or nothing, with the errors by index', async () => {
    const site = await start();
    const { created, errors } = await site.auth.users.import([
      { login: 'a' },
      { login: 'A' },
      { login: '' },
      { login: 'b', roles: ['admn'] },
    ]);
    expect([created, errors.map(({ index, error }) => [index, error.code])]).toEqual([
      0,
      [
        [1, 'LOGIN_TAKEN'],
        [2, 'INPUT_INVALID'],
        [3, 'ROLE_UNKNOWN'],
      ],
    ]);
    await site.auth.users.import([{ login: 'a' }], { dryRun: true });
    expect(await logins(site)).toEqual([]);
  });

  it('answers mistakes with codes', async () => {
    const { users } = (await start()).auth;
    const { id } = await users.create({ login: 'a' });
    await expect(users.suspend("' or 1=1")).rejects.toThrow('USER_NOT_FOUND');
    await expect(users.grant(id, 'manager@a@b')).rejects.toThrow('ROLE_UNKNOWN');
    await expect(users.create({ login: 'b', password: 'long enough' })).rejects.toThrow('keeps no passwords');
    await expect(users.list({ status: 'locked' })).rejects.toThrow('INPUT_INVALID');
  });

  it('loses none of many grants made at once', async () => {
    const { users } = (await start()).auth;
    const { id } = await users.create({ login: 'a' });
    await Promise.all(Array.from({ length: 20 }, (_, i) => users.grant(id, `manager@p${i}`)));
    expect((await users.get(id)).granted).toHaveLength(20);
  });
});

describe('hooks', () => {
  it.each([[false], [undefined], ['No <b>guests</b>.']])(
    'veto a login with %j before anything is stored',
    async (verdict) => {
      const site = await start({ source: { transient: true }, hooks: { allowLogin: async () => verdict } });
      expect(await site.visit(ann())).toMatchObject({
        status: 403,
        code: 'LOGIN_VETOED',
        ...(verdict && { detail: verdict }),
      });
      expect([(await site.visit(sp())).code, await logins(site)]).toEqual(['LOGIN_VETOED', []]);
    },
  );

  it('veto without a store too', async () => {
    const site = await startSite({ hooks: { allowLogin: ({ login }) => login === 'ann@example.org' } });
    expect([(await site.visit(ann())).login, (await site.visit(bob())).code]).toEqual([
      'ann@example.org',
      'LOGIN_VETOED',
    ]);
  });

  it("attach the app's record", async () => {
    const site = await start({ hooks: { attach: async (user) => ({ logins: (user.record?.logins ?? 0) + 1 }) } });
    await site.visit(ann());
    expect((await me(await site.loggedIn(ann()))).record).toEqual({ logins: 2 });
  });

  it('let nobody in when they throw, and keep the cause for the log', async () => {
    const site = await start({ hooks: { attach: () => Promise.reject(new Error('password hunter2')) } });
    const problem = await site.visit(ann());
    expect([problem.status, problem.code, JSON.stringify(problem).includes('hunter2')]).toEqual([
      500,
      'HOOK_FAILED',
      false,
    ]);
    expect(site.logs[0].err.message).toContain('hunter2');
  });
});
