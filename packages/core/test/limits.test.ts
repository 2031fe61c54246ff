import { memoryStore } from '@shibkit/core';
import { Queue } from '@shibkit/core/toolkit';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ann, authWith, directory, latch, notification, startSite, travel, until, watched } from './site.js';

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const from = (client) => ({ 'X-Forwarded-For': `192.0.2.${client}` });
const statuses = async (requests) => (await Promise.all(requests)).map(({ status }) => status);

/** The answers that have come so far. */
function answersOf(requests) {
  const answers = [];
  for (const request of requests) request.then((answer) => answers.push(answer)).catch(() => {});
  return answers;
}

async function start(config) {
  const source = directory({ gus: 'pw' });
  const store = watched(memoryStore());
  const site = await startSite({
    store,
    sources: [source],
    trustedProxies: ['127.0.0.1'],
    throttle: { failureTime: 0 },
    guards: ({ requireLogin }) => ({ '/api': requireLogin({ basic: true }) }),
    ...config,
  });
  const ways = {
    form: (client, login, password = 'wrong') =>
      site.client().post('/auth/login', { json: { login, password }, headers: from(client) }),
    Basic: (client, login, password = 'wrong') =>
      site.get('/api', { ...from(client), Authorization: `Basic ${btoa(`${login}:${password}`)}` }),
  };
  const counters = () => new Set(store.calls.filter(({ name }) => name === 'count').map(({ args }) => args[0])).size;
  return { ...site, source, store, ways, counters };
}

describe.each(['form', 'Basic'])('logins by %s', (way) => {
  it('are checked 16 at a time, and those past the limit are told to retry', async () => {
    const site = await start({ limits: { logins: 20 } });
    const { open, opened } = latch();
    site.source.before = () => opened;
    const requests = times(23, (i) => site.ways[way](i, `user${i}`));
    const early = answersOf(requests);
    await until(() => early.length >= 3 && site.source.calls.length >= 16);
    expect(early.map((each) => [each.status, each.json().code, each.headers['retry-after']])).toEqual(
      times(3, () => [503, 'TOO_BUSY', '5']),
    );
    expect(site.source.calls).toHaveLength(16);
    open();
    expect((await statuses(requests)).filter((status) => status === 401)).toHaveLength(20);
    expect((await site.ways[way](1, 'gus', 'pw')).status).toBe(200);
  });

  it('of one client take half of the places at most', async () => {
    const site = await start({ limits: { logins: 8 } });
    const { open, opened } = latch();
    site.source.before = () => site.source.calls.at(-1) === 'gus' || opened;
    const requests = times(8, (i) => site.ways[way](1, `user${i}`));
    const early = answersOf(requests);
    await until(() => early.length + site.source.calls.length === 8);
    expect(await statuses(early)).toEqual([503, 503, 503, 503]);
    expect((await site.ways[way](2, 'gus', 'pw')).status).toBe(200);
    open();
    await Promise.all(requests);
    expect((await site.ways[way](1, 'gus', 'pw')).status).toBe(200);
  });
});

it('tells a login that has waited ten seconds to retry, and never checks it', async () => {
  const site = await start();
  const { open, opened } = latch();
  site.source.before = () => opened;
  const running = times(16, (i) => site.ways.form(i, `user${i}`));
  await until(() => site.source.calls.length === 16);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const late = answersOf([site.ways.form(20, 'gus', 'pw')]);
  await until(() => {
    vi.advanceTimersByTime(10_000);
    return late.length > 0;
  });
  vi.useRealTimers();
  open();
  await Promise.all(running);
  expect([late[0].status, late[0].headers['retry-after'], site.source.calls.length]).toEqual([503, '5', 16]);
});

describe('limits.attempts', () => {
  it('bounds the rows that failed logins write in a minute, from however many addresses', async () => {
    travel(0);
    const site = await start({ limits: { attempts: 5 } });
    for (let i = 0; i < 5; i++) expect((await site.ways.form(i, `user${i}`)).status).toBe(401);
    const rows = site.counters();
    const refused = await Promise.all(times(10, (i) => site.ways[i % 2 ? 'form' : 'Basic'](10 + i, `other${i}`)));
    expect(refused.map(({ status, headers }) => [status, headers['retry-after']])).toEqual(
      times(10, () => [503, '60']),
    );
    expect([site.counters(), site.source.calls.length]).toEqual([rows, 5]);
    travel(60);
    expect((await site.ways.form(1, 'gus', 'pw')).status).toBe(200);
  });

  it('counts a refused attempt that has added a row, as one from a new address does', async () => {
    const site = await start({ limits: { attempts: 3 }, throttle: { account: 1, failureTime: 0 } });
    const answers = [];
    for (let i = 0; i < 5; i++) answers.push(await site.ways.form(i, 'gus'));
    expect(await statuses(answers)).toEqual([401, 429, 429, 503, 503]);
  });

  it('is not used up by logins that succeed', async () => {
    const site = await start({ limits: { attempts: 2 } });
    for (let i = 0; i < 5; i++) expect((await site.ways.Basic(1, 'gus', 'pw')).status).toBe(200);
  });

  it('is not used up by an address that is past its own limit, which adds no rows either', async () => {
    const site = await start({ limits: { attempts: 4 }, throttle: { address: 2, failureTime: 0 } });
    for (const login of ['a', 'b']) await site.ways.form(1, login);
    const rows = site.counters();
    for (let i = 0; i < 6; i++) expect((await site.ways.form(1, `user${i}`)).status).toBe(429);
    expect(site.counters()).toBe(rows);
    expect((await site.ways.form(2, 'gus', 'pw')).status).toBe(200);
  });

  it('is not used up while the store cannot count', async () => {
    const memory = memoryStore();
    const count = vi.fn(() => Promise.reject(new Error('disk full')));
    const site = await start({ limits: { attempts: 2 }, store: { ...memory, count } });
    for (let i = 0; i < 3; i++) expect((await site.ways.form(1, 'gus', 'pw')).json().code).toBe('STORE_UNAVAILABLE');
    count.mockImplementation(memory.count);
    expect((await site.ways.form(1, 'gus', 'pw')).status).toBe(200);
  });
});

it.each([
  [{ bodyTimeout: 0 }, 'limits.bodyTimeout must be >=1'],
  [{ bodyTimeout: 15_000 }, 'limits.bodyTimeout must be <=300'],
  [{ bodyTimeout: '15s' }, 'limits.bodyTimeout must be a number of seconds'],
  [{ bodyMemory: 48 }, 'limits.bodyMemory must be >=262144'],
  [{ logins: 1 }, 'limits.logins must be >=2'],
  [{ logins: 2.5 }, 'limits.logins must be a valid integer'],
  [{ attempts: 0 }, 'limits.attempts must be >=1'],
  [{ login: 10 }, 'limits.login is not an option'],
  [false, 'limits must be'],
])('refuses the limits %j at start-up', (limits, words) => {
  expect(() => authWith({ limits })).toThrow(
    expect.objectContaining({ code: 'CONFIG_INVALID', message: expect.stringContaining(words) }),
  );
});

describe('logout notifications', () => {
  const notify = (site, client, ...ids) =>
    site.client().post('/auth/notify', {
      body: notification(...ids),
      headers: { ...from(client), 'Content-Type': 'text/xml' },
    });

  it.each([
    ['200 of one client', 203, () => 1],
    ['402 in all', 405, (i) => i % 3],
  ])('wait for a slow store, up to %s', async (_, count, clientOf) => {
    const memory = memoryStore();
    const { open, opened } = latch();
    const findToken = vi.fn((key) => opened.then(() => memory.findToken(key)));
    const site = await start({ store: { ...memory, findToken } });
    const requests = times(count, (i) => notify(site, clientOf(i), `_${i}`));
    const early = answersOf(requests);
    await until(() => early.length >= 3);
    expect([early[0].status, early[0].headers['retry-after'], findToken.mock.calls.length]).toEqual([503, '5', 2]);
    open();
    expect((await statuses(requests)).filter((status) => status === 200)).toHaveLength(count - 3);
  });

  it('leave 1000 rows a minute at most for unknown sessions, and still end a known one for good', async () => {
    travel(0);
    const site = await start();
    const tombstones = () =>
      site.store.calls.flatMap(({ name, args: [row] }) =>
        name === 'createToken' && row.kind === 'sso-ended' ? row : [],
      );
    const headers = ann();
    const browser = await site.loggedIn(headers);
    for (let i = 0; i < 21; i++) expect((await notify(site, 1, ...times(50, (j) => `_${i}x${j}`))).status).toBe(200);
    expect(tombstones()).toHaveLength(1000);
    expect(Math.max(...tombstones().map(({ expiresAt }) => expiresAt))).toBe(Date.now() + 3_600_000);

    await notify(site, 1, headers['Shib-Session-ID']);
    expect([(await browser.get('/notes')).status, (await site.visit(headers)).code]).toEqual([401, 'LOGIN_REQUIRED']);
    travel(60);
    await notify(site, 1, '_later');
    expect(tombstones()).toHaveLength(1002);
  });
});

describe("the toolkit's Queue", () => {
  it('never starts a task that has waited too long or was called off, and frees its place', async () => {
    const queue = new Queue('jobs', { running: 1, waiting: 2, patience: 20 });
    const { open, opened } = latch();
    const [first, task, caller] = [queue.run(() => opened), vi.fn(), new AbortController()];
    const waiting = Promise.allSettled([queue.run(task), queue.run(task, { signal: caller.signal })]);
    expect(queue.isFull).toBe(true);
    caller.abort('gone');
    expect(await waiting).toMatchObject([{ reason: { code: 'TOO_BUSY', retryAfter: 5 } }, { reason: 'gone' }]);
    expect(queue.isFull).toBe(false);
    open();
    await Promise.all([first, queue.drained()]);
    expect(task).not.toHaveBeenCalled();
  });

  it('goes on after a task that throws', async () => {
    const queue = new Queue('jobs', { running: 1, waiting: 0, perClient: 1 });
    await expect(queue.run(() => Promise.reject(new Error('broken')))).rejects.toThrow('broken');
    expect(await queue.run(async () => 'done')).toBe('done');
  });
});
