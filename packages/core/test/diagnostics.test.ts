import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { memoryStore, ShibkitError } from '@shibkit/core';
import { expect, it, onTestFinished } from 'vitest';
import { ann, bearer, directory, startSite, watched } from './site.js';

async function start() {
  const timings = [];
  const listener = (timing) => timings.push(timing);
  subscribe('shibkit:timing', listener);
  onTestFinished(() => void unsubscribe('shibkit:timing', listener));
  const [store, source] = [watched(memoryStore()), directory({ gustav: 'hunter2' })];
  const route = { method: 'GET', path: '/people/:login', handle: (exchange) => exchange.redirect('/') };
  const site = await startSite({
    store,
    sources: [source],
    roles: { editor: { affiliation: 'staff@example.org' } },
    throttle: { failureTime: 0 },
    plugins: [{ id: 'people', setup: () => ({ routes: [route] }) }],
    guards: ({ requireRole }) => ({ '/edit': requireRole('editor') }),
  });
  const logIn = (password) => site.client().post('/auth/login', { json: { login: 'gustav', password } });
  const seen = (wanted) =>
    timings.filter(({ operation }) => operation === wanted).map(({ name, outcome }) => `${name}: ${outcome}`);
  return { ...site, store, source, timings, logIn, seen };
}

it('says how each request was identified, and what each guard decided', async () => {
  const site = await start();
  await site.get('/notes');
  const browser = site.client();
  const { id } = (await browser.get('/notes', { headers: ann() })).json();
  await site.get('/edit', bearer(await site.auth.apiKeys.create(id)));
  site.store.down = true;
  await browser.get('/notes');
  expect(site.seen('identify')).toEqual(
    ['anonymous', 'sso', 'api-key', 'STORE_UNAVAILABLE'].map((outcome) => `request: ${outcome}`),
  );
  expect(site.seen('guard')).toEqual([
    'requireLogin(): LOGIN_REQUIRED',
    'requireLogin(): ok',
    'requireRole(): FORBIDDEN',
    'requireLogin(): STORE_UNAVAILABLE',
  ]);
  expect(site.seen('store')).toEqual(expect.arrayContaining(['createToken: ok', 'findToken: STORE_UNAVAILABLE']));
});

it('gives the status of each route, and the answer of each source', async () => {
  const site = await start();
  await site.logIn('hunter2');
  await site.logIn('wrong');
  site.source.before = () => Promise.reject(new ShibkitError('SOURCE_UNAVAILABLE', 'It is down.'));
  await site.logIn('hunter2');
  expect(site.seen('route')).toEqual(['POST /login: 200', 'POST /login: 401', 'POST /login: 503']);
  expect(site.seen('source')).toEqual(
    ['ok', 'CREDENTIALS_INVALID', 'SOURCE_UNAVAILABLE'].map((outcome) => `directory: ${outcome}`),
  );
});

it('names nobody, and has no text that a client chose', async () => {
  const site = await start();
  const began = Date.now();
  await site.logIn('hunter2');
  await site.get('/notes?about=gustav', ann());
  await site.get('/auth/people/gustav?q=gustav');
  await site.get('/auth/gustav');
  expect(site.seen('route')).toEqual(['POST /login: 200', expect.stringMatching(/^GET \/people\/:login: \d+$/)]);
  expect(JSON.stringify(site.timings)).not.toMatch(/gustav|hunter2|example\.org|127\.0\.0\.1|[\w-]{32}/);
  for (const { operation, name, outcome, startTime, duration, ...rest } of site.timings) {
    expect([typeof operation, typeof name, typeof outcome, rest]).toEqual(['string', 'string', 'string', {}]);
    expect([startTime >= began, startTime <= Date.now(), duration >= 0]).toEqual([true, true, true]);
  }
});
