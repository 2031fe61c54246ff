import { headerSource, memoryStore } from '@shibkit/core';
import { describe, expect, it, vi } from 'vitest';
import { ann, bob, cookieOf, nobody, SECRET, startSite, travel, watched } from './site.js';

const start = (config) => startSite({ store: memoryStore(), ...config });
const sessionsOf = async ({ auth }, login = 'ann@example.org') =>
  auth.sessions.list((await auth.users.find({ login })).id);
const status = async (browser, headers) => (await browser.get('/notes', { headers })).status;

describe('the cookie', () => {
  it('is HttpOnly and Lax, and on https Secure with __Host-', async () => {
    const cookie = async (baseUrl) => (await (await start({ baseUrl })).get('/notes', ann())).headers['set-cookie'];
    expect(await cookie('http://app.test')).toEqual([
      expect.stringMatching(/^shibkit_session=[\w-]{43}; Path=\/; HttpOnly; SameSite=Lax$/),
    ]);
    expect(await cookie('https://app.test')).toEqual([
      expect.stringMatching(/^__Host-shibkit_session=[\w-]{43}; Path=\/; HttpOnly; Secure; SameSite=Lax$/),
    ]);
    expect((await cookie('https://app.test/wiki'))[0]).toMatch(/^__Host-shibkit_[\da-f]{8}_session=/);
  });

  it("survives a handler that sets its own, and keeps the handler's", async () => {
    const site = await start({ handler: (_req, res) => res.writeHead(200, { 'Set-Cookie': 'theme=dark' }).end() });
    expect((await site.get('/notes', ann())).headers['set-cookie']).toEqual([
      'theme=dark',
      expect.stringContaining('shibkit_session='),
    ]);
  });

  it('is renewed at login, and one that an attacker planted is never adopted', async () => {
    const site = await start();
    const planted = { Cookie: `shibkit_session=${'A'.repeat(43)}` };
    const headers = ann();
    await site.get('/auth/sso/shibboleth', { ...headers, ...planted });
    expect((await site.visit(planted)).status).toBe(401);

    const browser = await site.loggedIn(headers);
    const first = cookieOf(browser);
    const response = await browser.get('/auth/sso/shibboleth?return_to=/reports', { headers });
    expect([response.location, (await site.visit(first)).status, await status(browser)]).toEqual([
      `${site.url}/reports`,
      401,
      200,
    ]);
  });

  it('cannot be an API key, nor the other way round', async () => {
    const site = await start();
    const browser = await site.loggedIn(ann());
    const { key } = await site.auth.apiKeys.create((await site.visit(cookieOf(browser))).id);
    expect((await site.visit({ Cookie: `shibkit_session=${key.replace('shibkit_', '')}` })).status).toBe(401);
    expect((await site.visit({ Authorization: `Bearer shibkit_${browser.cookies().shibkit_session}` })).status).toBe(
      401,
    );
  });
});

describe('SSO headers win', () => {
  it("replaces ann's session when they say bob", async () => {
    const site = await start();
    const browser = await site.loggedIn(ann());
    const anns = cookieOf(browser);
    expect((await browser.get('/notes', { headers: bob() })).json().login).toBe('bob@example.org');
    expect([(await site.visit(anns)).status, (await site.visit(cookieOf(browser))).login]).toEqual([
      401,
      'bob@example.org',
    ]);
  });

  it('follows changed attributes within one SP session', async () => {
    const site = await start({ roles: { editor: { affiliation: 'staff@example.org' } } });
    const headers = ann({ affiliation: 'staff@example.org' });
    const browser = await site.loggedIn(headers);
    expect((await browser.get('/notes', { headers: { ...headers, affiliation: '' } })).json().roles).toEqual([]);
    expect((await site.visit({ ...headers, eppn: 'bob@example.org' })).login).toBe('bob@example.org');
  });

  it('refuses a repeated or stripped header within a session too', async () => {
    const site = await start();
    const headers = ann();
    const browser = await site.loggedIn(headers);
    const repeated = [...Object.entries(headers), ['subject-id', '']];
    const stripped = Object.entries(headers).filter(([name]) => name !== 'subject-id');
    expect([await status(browser, repeated), await status(browser, stripped), await status(browser, headers)]).toEqual([
      403, 403, 200,
    ]);
  });

  it('does not take a repeated header for the absent one that the session began with', async () => {
    const site = await start({ source: { requireMappedHeaders: false } });
    const headers = ann({ 'Shib-Authentication-Instant': undefined });
    const browser = await site.loggedIn(headers);
    const instant = ['Shib-Authentication-Instant', new Date().toISOString()];
    const repeated = [...Object.entries(headers), instant, instant];
    expect([await status(browser, headers), await status(browser, repeated)]).toEqual([200, 403]);
  });

  it("does not leave ann's session to a bob who is refused", async () => {
    const site = await start();
    await site.auth.users.suspend((await site.visit(bob())).id);
    const browser = await site.loggedIn(ann());
    expect(await status(browser, bob({ eppn: 'not-an-eppn' }))).toBe(403);
    expect([await status(browser, bob()), await status(browser)]).toEqual([403, 401]);
  });

  it('ends the session when the SP says that its own has ended, and only on its word', async () => {
    const site = await start();
    const browser = await site.loggedIn(ann());
    const cookie = cookieOf(browser);
    expect(await status(browser, { ...nobody(), 'Shib-Spoof-Check': 'forged' })).toBe(200);
    expect([await status(browser, nobody()), (await site.visit(cookie)).status]).toEqual([401, 401]);
  });

  it('gives a client that ignores cookies one row, and every racing request the same cookie', async () => {
    const site = await start();
    const headers = ann();
    const responses = await Promise.all(Array.from({ length: 20 }, () => site.get('/notes', headers)));
    expect(new Set(responses.map((response) => response.headers['set-cookie'][0])).size).toBe(1);
    expect(await sessionsOf(site)).toHaveLength(1);
  });

  it("gives a proxy without session ids one row too, and never hands one device's cookie to another", async () => {
    const site = await start({
      sources: [headerSource({ trust: { secret: SECRET }, headers: { user: 'Remote-User' } })],
    });
    const headers = { 'X-Proxy-Secret': SECRET, 'Remote-User': 'olga' };
    await site.get('/notes', headers);
    const again = await site.get('/notes', headers);
    expect([again.status, again.headers['set-cookie'], (await sessionsOf(site, 'olga')).length]).toEqual([
      200,
      undefined,
      1,
    ]);
    expect((await site.get('/auth/sso/proxy', headers)).headers['set-cookie']).toHaveLength(1);
  });
});

describe('expiry', () => {
  it('ends an idle session, and a busy one at the absolute time-out', async () => {
    const site = await start({ session: { idleTimeout: 100, absoluteTimeout: 250 } });
    const [idle, busy] = [await site.loggedIn(ann()), await site.loggedIn(ann())];
    const seen = [];
    for (let step = 0; step < 3; step++) {
      travel(90);
      seen.push(await status(busy));
      if (step === 1) seen.push(await status(idle));
    }
    expect(seen).toEqual([200, 200, 401, 401]);
  });

  it('applies a shortened time-out to the sessions that exist', async () => {
    const store = memoryStore();
    const cookie = cookieOf(await (await start({ store })).loggedIn(ann()));
    travel(61);
    for (const session of [{ idleTimeout: 60 }, { absoluteTimeout: 60 }]) {
      expect((await (await start({ store, session })).visit(cookie)).status).toBe(401);
    }
  });

  it('purges expired rows by itself', async () => {
    const store = memoryStore();
    const site = await start({ store, session: { idleTimeout: 1 } });
    const owner = { accountId: (await site.visit(ann())).id };
    expect(await store.listTokens(owner)).toHaveLength(1);
    await vi.waitFor(async () => expect(await store.listTokens(owner)).toEqual([]), 10_000);
  });

  it('costs one read a request, with or without headers or cookie, and a write only rarely', async () => {
    const store = watched(memoryStore());
    const site = await start({ store });
    const headers = ann();
    const browser = await site.loggedIn(headers);
    store.calls.length = 0;
    await Promise.all([status(browser), status(browser, headers), site.visit(headers), site.visit({})]);
    expect(store.calls.splice(0).map(({ name }) => name)).toEqual(['findToken', 'findToken', 'findToken']);
    travel(301);
    await status(browser);
    await status(browser);
    expect(store.calls.map(({ name }) => name)).toEqual(['findToken', 'updateToken', 'findToken']);
  });
});

it("lists and revokes sessions, and never another user's", async () => {
  const site = await start();
  const firefox = await site.loggedIn(ann({ 'User-Agent': 'Mozilla/5.0 (X11; Linux x86_64) Firefox/140.0' }));
  const other = await site.loggedIn(ann());
  const [annId, bobId] = [(await site.visit(cookieOf(firefox))).id, (await site.visit(bob())).id];
  const { id } = (await sessionsOf(site)).find(({ browser }) => browser === 'Firefox, Linux');
  expect([await site.auth.sessions.revoke(bobId, id), await status(firefox)]).toEqual([false, 200]);
  expect([await site.auth.sessions.revoke(annId, id), await status(firefox), await status(other)]).toEqual([
    true,
    401,
    200,
  ]);
  await site.auth.sessions.revokeAll(annId);
  expect(await status(other)).toBe(401);
});

it('answers 503 while the store is down, keeps every cookie, and recovers', async () => {
  const store = watched(memoryStore());
  const site = await start({ store });
  const browser = await site.loggedIn(ann());
  store.down = true;
  const attempts = [
    browser.get('/notes'),
    browser.get('/notes', { headers: bob() }),
    browser.get('/auth/me'),
    browser.get('/auth/login'),
    browser.post('/auth/logout'),
    site.get('/auth/sso/shibboleth', bob()),
  ];
  for (const response of await Promise.all(attempts)) {
    expect([response.json().code, response.status, response.headers['set-cookie']]).toEqual([
      'STORE_UNAVAILABLE',
      503,
      undefined,
    ]);
    expect(response.body).not.toContain('hunter2');
  }
  expect((await browser.get('/public')).json()).toBeNull();
  store.down = false;
  expect(await status(browser)).toBe(200);
});

describe("a store of one's own", () => {
  const finding = async (change) => {
    const store = memoryStore();
    let findToken = store.findToken;
    const site = await start({ store: { ...store, findToken: (key) => findToken(key) } });
    const browser = await site.loggedIn(ann());
    findToken = change(store.findToken);
    return browser.get('/notes');
  };

  it("may answer with another library's promise", async () => {
    // biome-ignore lint/suspicious/noThenProperty: a thenable is what is being tested
    const response = await finding((find) => (key) => ({ then: (resolve) => setImmediate(resolve, find(key)) }));
    expect(response.status).toBe(200);
  });

  it('may throw at once, which is an outage like any other', async () => {
    const response = await finding(() => () => {
      throw new Error('password hunter2');
    });
    expect([response.status, JSON.parse(response.body).code]).toEqual([503, 'STORE_UNAVAILABLE']);
    expect(response.body).not.toContain('hunter2');
  });
});
