// One client, or one source, that fills a limit must leave the others their share.
import { setTimeout as sleep } from 'node:timers/promises';
import { memoryStore } from '@shibkit/core';
import { expect, it } from 'vitest';
import { ann, directory, latch, notification, startSite, until, watched } from './site.js';

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const from = (client) => ({ 'X-Forwarded-For': `10.0.${client >> 8}.${client & 255}` });

async function start(config) {
  const site = await startSite({
    store: memoryStore(),
    sources: [directory({ gus: 'pw', ida: 'pw' })],
    trustedProxies: ['127.0.0.1'],
    throttle: { failureTime: 0 },
    ...config,
  });
  const logIn = async (client, login, password = 'wrong') =>
    (await site.client().post('/auth/login', { json: { login, password }, headers: from(client) })).status;
  return { ...site, logIn };
}

function hang(source, isAffected = () => true) {
  const { open, opened } = latch();
  source.before = () => isAffected(source.calls.at(-1)) && opened;
  return open;
}

it('adds no rows for an address past its limit, whatever clients it claims to speak for', async () => {
  const store = watched(memoryStore());
  const site = await start({ store, trustedProxies: undefined, throttle: { address: 1, failureTime: 0 } });
  const rows = () => new Set(store.calls.filter(({ name }) => name === 'count').map(({ args }) => args[0])).size;
  for (const claim of [1, 2]) expect(await site.logIn(claim, 'nobody')).toBe(401);
  const before = rows();
  for (const claim of [3, 4, 5]) expect(await site.logIn(claim, 'nobody')).toBe(429);
  expect(rows()).toBe(before);
});

it("lets one address use a part of the minute's attempts, and no more", async () => {
  const site = await start({ limits: { attempts: 210 }, throttle: { account: 1, failureTime: 0 } });
  await site.logIn(1, 'gus');
  const statuses = [];
  for (let i = 0; i < 215; i++) statuses.push(await site.logIn(2, 'gus'));
  expect([statuses[199], statuses[200]]).toEqual([429, 503]);
  expect(await site.logIn(3, 'ida', 'pw')).toBe(200);
});

it('leaves a quarter of the places free of one address, whatever clients it claims to speak for', async () => {
  const source = directory({});
  const site = await start({ sources: [source], trustedProxies: undefined, limits: { logins: 8 } });
  const resume = hang(source);
  const statuses = [];
  const all = times(8, (i) => site.logIn(i, `user${i}`).then((status) => statuses.push(status)));
  await until(() => statuses.length + source.calls.length === 8);
  expect(statuses).toEqual([503, 503]);
  resume();
  await Promise.all(all);
});

it('gives no turn at a source to logins that only wait for another of the same account', async () => {
  const source = directory({ gus: 'pw', ida: 'pw' });
  const site = await start({ sources: [source] });
  const resume = hang(source, (login) => login === 'gus');
  const script = times(40, () => site.logIn(1, 'gus', 'pw'));
  await until(() => source.calls.length > 0);
  await sleep(200);
  expect(await site.logIn(2, 'ida', 'pw')).toBe(200);
  resume();
  expect(new Set(await Promise.all(script))).toEqual(new Set([200]));
});

it('logs in at one source while another hangs, with more logins than there are places', async () => {
  const [quick, slow] = [directory({ ida: 'pw' }, { id: 'quick' }), directory({}, { id: 'slow' })];
  const site = await start({ sources: [quick, slow], limits: { logins: 40 } });
  const resume = hang(slow);
  const statuses = [];
  const all = times(45, (i) => site.logIn(i, `user${i}`).then((status) => statuses.push(status)));
  await until(() => statuses.length === 25);
  expect([new Set(statuses), slow.calls.length]).toEqual([new Set([503]), 16]);
  expect(await site.logIn(99, 'ida', 'pw')).toBe(200);
  resume();
  await Promise.all(all);
});

it('ends a session by a short notification while long ones are worked on', async () => {
  const memory = memoryStore();
  let reads = 0;
  const site = await start({
    store: { ...memory, findToken: (key) => sleep(1, reads++).then(() => memory.findToken(key)) },
  });
  const notify = (...ids) =>
    site.client().post('/auth/notify', { body: notification(...ids), headers: { 'Content-Type': 'text/xml' } });
  const headers = ann();
  const browser = await site.loggedIn(headers);
  let finished = 0;
  const before = reads;
  const long = times(3, (i) => notify(...times(300, (j) => `_${i}x${j}`)).then(() => finished++));
  await until(() => reads > before + 20);
  expect([(await notify(headers['Shib-Session-ID'])).status, finished]).toEqual([200, 0]);
  expect((await browser.get('/notes')).status).toBe(401);
  await Promise.all(long);
});
