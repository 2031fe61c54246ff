// Runs the samples of docs/production.md, as they stand there, beside a real site.
import diagnostics from 'node:diagnostics_channel';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import { memoryStore } from '@shibkit/core';
import ts from 'typescript';
import { expect, it, onTestFinished } from 'vitest';
import { ann, cookieOf, directory, startSite, watched } from '../../../core/test/site.js';

// The samples and the test must get the same copy of each library.
const require = createRequire(import.meta.url);
const page = readFileSync(new URL('../../../../docs/production.md', import.meta.url), 'utf8');

function runSample(heading) {
  const [, sample] = /```ts\n(.*?)```/s.exec(page.slice(page.indexOf(heading)));
  const { outputText } = ts.transpileModule(sample, { compilerOptions: { module: 'commonjs', target: 'es2023' } });
  function subscribe(name, listener) {
    diagnostics.subscribe(name, listener);
    onTestFinished(() => diagnostics.unsubscribe(name, listener));
  }
  const load = (name) => (name === 'node:diagnostics_channel' ? { subscribe } : require(name));
  compileFunction(outputText, ['require', 'exports'])(load, {});
}

const FAILURE_TIME = 100;

/** A login and two visits, a stranger, a wrong password, and an outage. Resolves to what must never be in a label. */
async function useSite() {
  const store = watched(memoryStore());
  const site = await startSite({ store, sources: [directory({})], throttle: { failureTime: FAILURE_TIME } });
  const session = cookieOf(await site.loggedIn(ann()));
  const { id, login } = await site.visit(session);
  await site.visit(session);
  await site.visit({});
  await site.client().post('/auth/login', { form: { login: 'mallory', password: 'a wrong guess' } });
  store.down = true;
  await site.visit(session);
  return [id, login, session.Cookie.split('=')[1], 'mallory', 'a wrong guess', 'hunter2'];
}

const EXPECTED = [
  ['identify', 'request', 'sso', 2],
  ['identify', 'request', 'STORE_UNAVAILABLE', 1],
  ['guard', 'requireLogin()', 'ok', 2],
  ['guard', 'requireLogin()', 'LOGIN_REQUIRED', 1],
  ['guard', 'requireLogin()', 'STORE_UNAVAILABLE', 1],
  ['route', 'POST /login', '401', 1],
  ['store', 'createAccounts', 'ok', 1],
  ['store', 'findToken', 'STORE_UNAVAILABLE', 1],
  ['source', 'directory', 'CREDENTIALS_INVALID', 1],
];

it("gives Prometheus a histogram by the docs' lines, in seconds, which names nobody", async () => {
  const { register } = require('prom-client');
  onTestFinished(() => register.clear());
  runSample('### Prometheus');
  const personal = await useSite();

  const text = await register.metrics();
  const values = Object.fromEntries(
    [...text.matchAll(/^shibkit_duration_seconds_(.*) (\S+)$/gm)].map((m) => m.slice(1)),
  );
  const read = (part, operation, name, outcome) =>
    Number(values[`${part}{operation="${operation}",name="${name}",outcome="${outcome}"}`]);
  expect(EXPECTED.map((row) => [...row.slice(0, 3), read('count', ...row)])).toEqual(EXPECTED);
  expect(read('sum', 'route', 'POST /login', '401')).toBeGreaterThan(FAILURE_TIME / 2 / 1000);
  expect(read('sum', 'route', 'POST /login', '401')).toBeLessThan(FAILURE_TIME / 2);
  expect(personal.filter((each) => text.includes(each))).toEqual([]);
});

it("gives OpenTelemetry spans by the docs' lines, with their real times, which name nobody", async () => {
  const { trace } = require('@opentelemetry/api');
  const { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-base');
  const exporter = new InMemorySpanExporter();
  const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  trace.setGlobalTracerProvider(provider);
  onTestFinished(() => trace.disable());
  runSample('### OpenTelemetry');
  const began = Date.now();
  const personal = await useSite();
  await provider.forceFlush();

  const milliseconds = ([seconds, nanoseconds]) => seconds * 1000 + nanoseconds / 1e6;
  const spans = exporter.getFinishedSpans().map(({ name, attributes, startTime, endTime }) => ({
    name,
    attributes,
    start: milliseconds(startTime),
    end: milliseconds(endTime),
  }));
  const find = (operation, name, outcome) =>
    spans.filter(
      (span) => span.name === `shibkit ${operation} ${name}` && span.attributes['shibkit.outcome'] === outcome,
    );
  expect(EXPECTED.map((row) => [...row.slice(0, 3), find(...row).length])).toEqual(EXPECTED);
  const [{ start, end }] = find('route', 'POST /login', '401');
  expect(start).toBeGreaterThanOrEqual(began);
  expect(end - start).toBeGreaterThan(FAILURE_TIME / 2);
  // The start is in whole milliseconds, and the duration is from another clock.
  expect(end).toBeLessThan(Date.now() + FAILURE_TIME / 2);
  expect(personal.filter((each) => JSON.stringify(spans).includes(each))).toEqual([]);
});
