import { memoryStore } from '@shibkit/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ann, authWith, directory, startSite, travel, watched } from './site.js';

const sourceWith = (test) => ({ ...directory({}), testConnection: vi.fn(test) });
const failing = ({ checks }) => checks.filter(({ ok }) => !ok).map(({ name }) => name);

it('checks reads, writes and each source, and leaves no row behind', async () => {
  const store = watched(memoryStore());
  const { ok, checks } = await (await startSite({ store, sources: [directory({})] })).auth.health();
  expect([ok, checks.map(({ name }) => name)]).toEqual([
    true,
    ['store reads', 'store writes', 'source shibboleth', 'source directory'],
  ]);
  const [{ hash }] = store.calls.find(({ name }) => name === 'createToken').args;
  expect(await store.findToken({ hash })).toBeUndefined();
});

it('answers without a store, and is not to be cached', async () => {
  const { status, headers, body } = await (await startSite()).get('/auth/health');
  expect([status, body, headers['cache-control']]).toEqual([200, '{"ok":true}', expect.stringContaining('no-store')]);
});

it('starts no session for a poll that comes through the SP', async () => {
  const site = await startSite({ store: memoryStore() });
  const { status, headers } = await site.get('/auth/health', ann());
  expect([status, headers['set-cookie'], site.events]).toEqual([200, undefined, []]);
});

it('makes one probe for many polls, and asks a source less often than the store', async () => {
  travel(0);
  const [store, source] = [watched(memoryStore()), sourceWith(async () => ({ ok: true, message: 'Up.' }))];
  const site = await startSite({ store, sources: [source] });
  async function probesAfterPolls() {
    await Promise.all(Array.from({ length: 20 }, () => site.get('/auth/health')));
    await site.auth.health();
    return [store.calls.length / 3, source.testConnection.mock.calls.length];
  }
  expect(await probesAfterPolls()).toEqual([1, 1]);
  travel(3);
  expect(await probesAfterPolls()).toEqual([2, 1]);
  travel(15);
  expect(await probesAfterPolls()).toEqual([3, 2]);
  // A clock that is set back must not keep a result for an hour.
  travel(-3600);
  expect(await probesAfterPolls()).toEqual([4, 3]);
});

it('answers 503 while the store is down, tells strangers nothing more, and logs the end', async () => {
  const store = watched(memoryStore());
  const site = await startSite({ store });
  store.down = true;
  const { status, headers, body } = await site.client({ browser: true }).get('/auth/health');
  expect([status, headers['retry-after'], body]).toEqual([503, '5', '{"ok":false}']);
  const health = await site.auth.health();
  expect(failing(health)).toEqual(['store reads', 'store writes']);
  expect(JSON.stringify(health)).not.toContain('hunter2');
  expect(site.logs[0].message).toContain('The health check "store reads" fails');

  store.down = false;
  travel(3);
  expect((await site.get('/auth/health')).status).toBe(200);
  expect(site.logs.filter(({ ended }) => ended)).toHaveLength(2);
});

it('tells a store that only reads from one that is down', async () => {
  const store = { ...memoryStore(), createToken: () => Promise.reject(new Error('read-only')) };
  const health = await (await startSite({ store })).auth.health();
  expect([health.ok, failing(health)]).toEqual([false, ['store writes']]);
});

it.each([
  ['fails', async () => ({ ok: false, message: 'ldap.internal refuses.' }), 'ldap.internal refuses.'],
  ['throws', () => Promise.reject(new Error('password hunter2')), 'The test threw.'],
])('tells only the app about a source whose test %s, and does not ask it again at once', async (_, test, message) => {
  travel(0);
  const source = sourceWith(test);
  const site = await startSite({ store: memoryStore(), sources: [source] });
  expect((await site.get('/auth/health')).body).toBe('{"ok":false}');
  expect((await site.auth.health()).checks.at(-1)).toEqual({ name: 'source directory', ok: false, message });
  expect(source.testConnection).toHaveBeenCalledOnce();
});

it('gives up on a check that hangs, and starts no second one meanwhile', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const findToken = vi.fn(() => new Promise(() => {}));
  const auth = authWith({ store: { ...memoryStore(), findToken }, logger: { warn() {}, error() {} } });
  onTestFinished(() => auth.close());
  const results = [];
  for (let second = 0; second < 5; second++) {
    auth.health().then((health) => results.push(health));
    await vi.advanceTimersByTimeAsync(1000);
  }
  expect(results.map(failing)).toEqual(Array(5).fill(['store reads']));
  expect(results[0].checks[0].message).toBe('There was no answer within 5000 ms.');
  expect(findToken).toHaveBeenCalledOnce();
});

it("gives way to a plugin's route at its path", async () => {
  const route = { method: 'GET', path: '/health', handle: () => ({ status: 200, headers: {}, body: 'mine' }) };
  const site = await startSite({ plugins: [{ id: 'mine', setup: () => ({ routes: [route] }) }] });
  expect((await site.get('/auth/health')).body).toBe('mine');
});
