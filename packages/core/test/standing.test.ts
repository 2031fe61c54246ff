import { headerSource, memoryStore, ShibkitError } from '@shibkit/core';
import { describe, expect, it } from 'vitest';
import { ann, bearer, cookieOf, directory, IDP, MFA, minutesAgo, SECRET, startSite, travel, watched } from './site.js';

const ADMIN = { entitlement: 'urn:admin' };
const DAY = 86_400;
const roles = { admin: ADMIN, payer: { ...ADMIN, authnContext: MFA }, auditor: false };
const at = (minutes) => ({ 'Shib-Authentication-Instant': minutesAgo(minutes) });
const endsIn = (minutes) => ({ 'Shib-Session-Expires': String(Math.floor(Date.now() / 1000) + minutes * 60) });

async function start(config) {
  const site = await startSite({ store: memoryStore(), roles, ...config });
  const rolesOf = async (headers) => (await site.visit(headers)).roles ?? null;
  return {
    ...site,
    rolesOf,
    /** A session, a key and, if the site allows it, a remembered device, all from one login. */
    async credentials(headers) {
      const browser = site.client();
      await browser.get('/auth/sso/shibboleth?remember=1', { headers });
      const { id } = await site.visit(cookieOf(browser));
      const key = bearer(await site.auth.apiKeys.create(id));
      const device = { Cookie: `shibkit_remember=${browser.cookies().shibkit_remember}` };
      const session = cookieOf(browser);
      return { id, session, key, device, roles: (on = rolesOf) => Promise.all([on(session), on(key)]) };
    },
  };
}

describe('an older statement', () => {
  it.each([
    ['that the app has never seen', false, at(60), at(1)],
    ['that the app has seen, with the same login time', true, at(5), {}],
    ['from an IdP that gives no login time', true, { 'Shib-Authentication-Instant': '' }, {}],
    [
      'whose login is later, but whose SP session is earlier',
      false,
      { ...at(30), ...endsIn(450) },
      { ...at(90), ...endsIn(480) },
    ],
    ['that claims a time in the future', true, at(-600), at(0)],
  ])('%s brings no withdrawn role back', async (_, isSeen, before, after) => {
    const site = await start({ source: { profile: { name: 'displayName' } } });
    const old = ann({ ...ADMIN, displayName: 'Old', ...before });
    const returning = isSeen ? await site.loggedIn(old) : site.client();
    const current = await site.credentials(ann({ displayName: 'New', ...before, ...after }));
    await returning.get('/auth/sso/shibboleth', { headers: old });
    expect([...(await current.roles()), await site.rolesOf(cookieOf(returning))]).toEqual([[], [], []]);
    expect((await site.auth.users.get(current.id)).name).toBe('New');
  });

  it('takes no newer role away, and its veto stops nothing', async () => {
    const allowLogin = ({ attributes }) => !attributes.uid?.includes('guest');
    const site = await start({ source: { attributes: ['uid'] }, hooks: { allowLogin } });
    const current = await site.credentials(ann(ADMIN));
    expect(await site.rolesOf(ann(at(60)))).toEqual(['admin']);
    expect((await site.visit(ann({ uid: 'guest', ...at(60) }))).code).toBe('LOGIN_VETOED');
    expect(await current.roles()).toEqual([['admin'], ['admin']]);
  });

  it('counts its veto if it says what the newest does', async () => {
    let open = true;
    const site = await start({ hooks: { allowLogin: () => open } });
    const current = await site.credentials(ann(ADMIN));
    open = false;
    await site.visit(ann({ ...ADMIN, ...at(60) }));
    expect(await current.roles()).toEqual([null, null]);
  });

  it('cannot be told behind a proxy that gives no times, so no session has more than its own headers give', async () => {
    const proxy = headerSource({ trust: { secret: SECRET }, headers: { user: 'User', groups: 'Groups' } });
    const site = await start({ sources: [proxy], roles: { admin: { source: 'proxy', groups: 'admins' } } });
    const from = (Groups) => ({ 'X-Proxy-Secret': SECRET, User: 'olga', Groups });
    const seen = [];
    for (const groups of ['staff', 'staff,admins', 'staff']) seen.push(await site.rolesOf(from(groups)));
    expect(seen).toEqual([[], ['admin'], []]);
  });

  it("is known by its login time after the SP's lifetime was shortened", async () => {
    const site = await start();
    const current = await site.credentials(ann({ ...ADMIN, ...endsIn(480) }));
    travel(600);
    await site.visit(ann(endsIn(60)));
    expect(await current.roles()).toEqual([[], []]);
  });
});

describe('a role that depends on how one logged in', () => {
  const strong = () => ann({ ...ADMIN, 'Shib-AuthnContext-Class': MFA });

  it.each([
    ['names the context', MFA],
    ['matches it by a pattern', { prefix: 'https://refeds.org/' }],
  ])("stays with its session until the rule's other conditions fail, if the rule %s", async (_, authnContext) => {
    const site = await start({ roles: { payer: { ...ADMIN, authnContext } } });
    const mfa = await site.credentials(strong());
    expect([await site.rolesOf(ann(ADMIN)), await site.rolesOf(ann(ADMIN)), ...(await mfa.roles())]).toEqual([
      [],
      [],
      ['payer'],
      [],
    ]);
    expect((await site.auth.users.get(mfa.id)).roles).toEqual(['payer']);
    await site.visit(ann());
    expect([await mfa.roles(), (await site.auth.users.get(mfa.id)).roles]).toEqual([[[], []], []]);
  });

  it('is not gained through a weaker login', async () => {
    const site = await start({ roles: { strong: { authnContext: MFA }, payer: { ...ADMIN, authnContext: MFA } } });
    const mfa = await site.credentials(ann({ 'Shib-AuthnContext-Class': MFA }));
    await site.visit(strong());
    expect(await site.rolesOf(mfa.session)).toEqual(['strong']);
  });

  it('goes when the condition of its own context fails, although that of another holds', async () => {
    const site = await start({
      roles: {
        payer: [
          { ...ADMIN, authnContext: MFA },
          { uid: 'boss', authnContext: 'urn:card' },
        ],
      },
    });
    const mfa = await site.credentials(strong());
    expect(await site.rolesOf(ann({ uid: 'boss', 'Shib-AuthnContext-Class': 'urn:card' }))).toEqual(['payer']);
    expect(await site.rolesOf(mfa.session)).toEqual([]);
  });
});

describe('a refusal', () => {
  async function startVetoing(config) {
    const hook = { verdict: () => true };
    const source = { required: ['affiliation'] };
    const site = await start({
      source,
      hooks: { allowLogin: () => hook.verdict() },
      session: { rememberSso: true },
      ...config,
    });
    return { ...site, hook, held: await site.credentials(member()) };
  }
  const member = (more) => ann({ ...ADMIN, affiliation: 'member', ...more });

  it.each(['LOGIN_VETOED', 'ATTRIBUTE_REQUIRED'])(
    'for %s stops every credential until a login succeeds',
    async (code) => {
      const { held, hook, ...site } = await startVetoing();
      const earlier = member(at(1));
      hook.verdict = () => code !== 'LOGIN_VETOED';
      expect((await site.visit(member(code === 'ATTRIBUTE_REQUIRED' && { affiliation: '' }))).code).toBe(code);
      hook.verdict = () => true;
      expect([...(await held.roles()), await site.rolesOf(held.device), await site.rolesOf(earlier)]).toEqual([
        null,
        null,
        null,
        null,
      ]);
      expect(await site.auth.users.get(held.id)).toMatchObject({ roles: [], logins: [{ refused: code }] });

      await site.visit(member());
      expect([...(await held.roles()), await site.rolesOf(held.device)]).toEqual([['admin'], ['admin'], ['admin']]);
    },
  );

  it('stops the very request that brings it, for a remembered session too', async () => {
    const { held, ...site } = await startVetoing();
    const remembered = site.client();
    await remembered.get('/notes', { headers: held.device });
    expect((await site.visit({ ...member({ affiliation: '' }), ...cookieOf(remembered) })).code).toBe(
      'ATTRIBUTE_REQUIRED',
    );
  });

  it('is neither an outage nor a fault of the set-up', async () => {
    const { held, hook, ...site } = await startVetoing();
    expect((await site.visit(member({ affiliation: undefined }))).code).toBe('ATTRIBUTE_NOT_MAPPED');
    hook.verdict = () => Promise.reject(new Error('down'));
    expect((await site.visit(member())).code).toBe('HOOK_FAILED');
    expect(await held.roles()).toEqual([['admin'], ['admin']]);
  });

  it("of an eppn's next holder is not that of the account's owner", async () => {
    const site = await start({ source: { required: ['affiliation'] } });
    const held = await site.credentials(member({ 'subject-id': 'old@example.org' }));
    expect((await site.visit(ann({ 'subject-id': 'new@example.org' }))).code).toBe('ATTRIBUTE_REQUIRED');
    expect(await held.roles()).toEqual([['admin'], ['admin']]);
  });

  it('does not bring back a session that was logged out of meanwhile', async () => {
    const { held, ...site } = await startVetoing();
    await site.visit(member({ affiliation: '' }));
    await site.client().post('/auth/logout', { headers: held.session });
    await site.visit(member());
    expect(await held.roles()).toEqual([null, ['admin']]);
  });

  it('is not lifted by an SP session that was ended', async () => {
    const { held, hook, ...site } = await startVetoing();
    const headers = member();
    hook.verdict = () => false;
    await site.visit(headers);
    await site.client().post('/auth/logout', { headers });
    hook.verdict = () => true;
    expect([await site.rolesOf(headers), await site.rolesOf(held.key)]).toEqual([null, null]);
  });

  it('stops a key that was made for a source at which the account has no login', async () => {
    const { held, ...site } = await startVetoing({ sources: [directory({})] });
    const key = bearer(await site.auth.apiKeys.create(held.id, { source: 'directory' }));
    expect(await site.rolesOf(key)).toEqual([]);
    await site.visit(member({ affiliation: '' }));
    expect(await site.rolesOf(key)).toBeNull();
    await expect(site.auth.apiKeys.create(held.id, { issuer: 'urn:other' })).rejects.toThrow('no login at this source');
  });

  it('is written once, however often a proxy without times repeats it', async () => {
    const store = watched(memoryStore());
    const proxy = headerSource({
      trust: { secret: SECRET },
      headers: { user: 'User', dept: 'Dept' },
      required: ['dept'],
    });
    const site = await start({ store, sources: [proxy], roles: {} });
    for (const Dept of ['x', '', '', '']) await site.visit({ 'X-Proxy-Secret': SECRET, User: 'olga', Dept });
    expect(store.calls.filter(({ name }) => name === 'updateAccount')).toHaveLength(1);
  });

  it('by a credentials source counts too', async () => {
    const source = directory({ gus: 'pw' });
    const site = await start({ sources: [source] });
    const logIn = async () =>
      (await site.client().post('/auth/login', { json: { login: 'gus', password: 'pw' } })).json();
    const key = bearer(await site.auth.apiKeys.create((await logIn()).user.id));
    source.before = () => Promise.reject(new ShibkitError('ATTRIBUTE_REQUIRED', 'No department.'));
    expect([(await logIn()).code, await site.rolesOf(key)]).toEqual(['ATTRIBUTE_REQUIRED', null]);
  });
});

describe("today's configuration", () => {
  it('refuses an issuer that has left "issuers" everywhere, and admits it again when it is back', async () => {
    const config = { store: memoryStore(), session: { rememberSso: true } };
    const headers = ann(ADMIN);
    const held = await (await start(config)).credentials(headers);
    const later = await start({ ...config, source: { issuers: ['urn:other'] } });
    expect([...(await held.roles(later.rolesOf)), await later.rolesOf(held.device)]).toEqual([null, null, null]);
    expect((await later.visit({ ...headers, ...held.session })).code).toBe('ISSUER_NOT_ALLOWED');
    expect(await held.roles((await start({ ...config, source: { issuers: [IDP] } })).rolesOf)).toEqual([
      ['admin'],
      ['admin'],
    ]);
  });

  it("refuses that issuer's transient users too", async () => {
    const store = memoryStore();
    const browser = await (await start({ store, source: { transient: true } })).loggedIn(ann({ eppn: '' }));
    const rolesUnder = async (issuers) =>
      (await start({ store, source: { transient: true, issuers } })).rolesOf(cookieOf(browser));
    expect([await rolesUnder([IDP]), await rolesUnder(['urn:other'])]).toEqual([[], null]);
  });

  it('keeps the credentials of an issuer that was only renamed', async () => {
    const store = memoryStore();
    const held = await (await start({ store })).credentials(ann(ADMIN));
    const later = await start({ store, source: { issuers: ['urn:new'], issuerAliases: { 'urn:new': IDP } } });
    expect(await held.roles(later.rolesOf)).toEqual([['admin'], ['admin']]);
    await later.visit(ann({ 'Shib-Identity-Provider': 'urn:new' }));
    expect(await held.roles(later.rolesOf)).toEqual([[], []]);
  });

  it("looks at a session's headers again once an attribute has become required", async () => {
    const store = memoryStore();
    const headers = ann();
    const held = await (await start({ store })).credentials(headers);
    const later = await start({ store, source: { required: ['entitlement'] } });
    expect((await later.visit({ ...headers, ...held.session })).code).toBe('ATTRIBUTE_REQUIRED');
  });

  it('stops the remembered devices of SSO logins once rememberSso is off', async () => {
    const store = memoryStore();
    const held = await (await start({ store, session: { rememberSso: true } })).credentials(ann());
    expect(await (await start({ store })).rolesOf(held.device)).toBeNull();
  });
});

describe('rolesLapseAfter', () => {
  const session = { rememberSso: true, rememberFor: 3000 * DAY };

  it('takes mapped roles from keys and remembered devices until a login confirms them, and leaves grants', async () => {
    const site = await start({ rolesLapseAfter: 90 * DAY, session });
    const held = await site.credentials(ann(ADMIN));
    await site.auth.users.grant(held.id, 'auditor');
    travel(89 * DAY);
    expect(await site.rolesOf(held.key)).toEqual(['admin', 'auditor']);
    travel(2 * DAY);
    expect([await site.rolesOf(held.key), await site.rolesOf(held.device)]).toEqual([['auditor'], ['auditor']]);
    await site.visit(ann(ADMIN));
    expect(await site.rolesOf(held.key)).toEqual(['admin', 'auditor']);
  });

  it('is off by default', async () => {
    const site = await start();
    const held = await site.credentials(ann(ADMIN));
    travel(5 * 365 * DAY);
    expect(await site.rolesOf(held.key)).toEqual(['admin']);
  });

  it('is put off by each login through a proxy that gives no times', async () => {
    const proxy = headerSource({ trust: { secret: SECRET }, headers: { user: 'User' } });
    const site = await start({ sources: [proxy], roles: { member: true }, rolesLapseAfter: 10 * DAY });
    const headers = { 'X-Proxy-Secret': SECRET, User: 'olga' };
    const key = bearer(await site.auth.apiKeys.create((await site.visit(headers)).id));
    travel(6 * DAY);
    await site.visit(headers);
    travel(6 * DAY);
    expect(await site.rolesOf(key)).toEqual(['member']);
  });
});

describe('remember-me, with an allowLogin that reads an attribute which is not stored', () => {
  it.each([
    ['vetoes', ({ attributes }) => attributes.entitlement?.includes('urn:admin') === true],
    ['throws', ({ attributes }) => attributes.entitlement.includes('urn:admin')],
  ])('leads back to the login when the hook %s, and stops nothing else', async (_, allowLogin) => {
    const site = await start({ hooks: { allowLogin }, session: { rememberSso: true } });
    const held = await site.credentials(ann(ADMIN));
    const browser = site.client({ browser: true });
    browser.jar.setCookieSync(held.device.Cookie, site.url);
    const { status, url } = await browser.get('/notes', { follow: true });
    expect([status, new URL(url).pathname, await site.rolesOf(held.key)]).toEqual([200, '/auth/login', ['admin']]);
  });

  it('does so too for an attribute that has been added since the login', async () => {
    const config = { store: memoryStore(), roles: {} };
    const browser = (await start({ ...config, sources: [directory({ gus: 'pw' })] })).client();
    const { user } = (
      await browser.post('/auth/login', { json: { login: 'gus', password: 'pw', remember: true } })
    ).json();
    const sources = [{ ...directory({ gus: 'pw' }), attributes: ['dept'] }];
    const later = await start({ ...config, sources, hooks: { allowLogin: ({ attributes }) => 'dept' in attributes } });
    const key = bearer(await later.auth.apiKeys.create(user.id));
    const { code } = await later.visit({ Cookie: `shibkit_remember=${browser.cookies().shibkit_remember}` });
    expect([code, await later.rolesOf(key)]).toEqual(['LOGIN_REQUIRED', []]);
  });

  it('counts the veto as a refusal if the hook saw all that a login shows it', async () => {
    let open = true;
    const site = await start({ sources: [directory({ gus: 'pw' })], roles: {}, hooks: { allowLogin: () => open } });
    const browser = site.client();
    const { user } = (
      await browser.post('/auth/login', { json: { login: 'gus', password: 'pw', remember: true } })
    ).json();
    const key = bearer(await site.auth.apiKeys.create(user.id));
    open = false;
    expect((await site.visit({ Cookie: `shibkit_remember=${browser.cookies().shibkit_remember}` })).code).toBe(
      'LOGIN_VETOED',
    );
    expect(await site.rolesOf(key)).toBeNull();
  });
});

describe('API keys', () => {
  it('cost one read a request', async () => {
    const store = watched(memoryStore());
    const site = await start({ store, source: { issuers: [IDP] } });
    const held = await site.credentials(ann(ADMIN));
    await held.roles();
    store.calls.length = 0;
    expect([await held.roles(), store.calls.map(({ name }) => name)]).toEqual([
      [['admin'], ['admin']],
      ['findToken', 'findToken'],
    ]);
  });

  it('count those of format 1 towards the 50', async () => {
    const store = memoryStore();
    const { auth } = await start({ store });
    const { id } = await auth.users.create({ login: 'ann@example.org' });
    const old = { kind: 'api-key', accountId: id, createdAt: 1, usedAt: 1, expiresAt: Date.now() + 60_000, data: {} };
    for (let n = 0; n < 49; n++) await store.createToken({ ...old, hash: String(n) });
    await auth.apiKeys.create(id);
    await expect(auth.apiKeys.create(id)).rejects.toThrow('can have 50');
  });

  it('stop at 50, however many are asked for at once, and a place is free again when one expires', async () => {
    const { auth } = await start();
    const { id } = await auth.users.create({ login: 'ann@example.org' });
    await auth.apiKeys.create(id, { expiresIn: 60 });
    const results = await Promise.allSettled(Array.from({ length: 80 }, () => auth.apiKeys.create(id)));
    expect(new Set(results.map(({ reason }) => reason?.code))).toEqual(new Set([undefined, 'INPUT_INVALID']));
    expect(await auth.apiKeys.list(id)).toHaveLength(50);
    travel(61);
    await auth.apiKeys.create(id);
    await expect(auth.apiKeys.create(id)).rejects.toThrow('can have 50');
  });
});
