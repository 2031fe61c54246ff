import { memoryStore } from '@shibkit/core';
import { kitOf } from '@shibkit/core/toolkit';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ann, authWith, startSite } from './site.js';

const MINUTE = 60_000;

/** The log as a plugin has it, on a clock that the test moves. */
function start() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const lines = [];
  const record = (level) => (fields, message) => lines.push({ level, message, ...fields });
  const auth = authWith({ logger: { warn: record('warn'), error: record('error') } });
  return { auth, lines, log: kitOf(auth).log };
}

it('has each cause of an outage of the store once, and then its count and its end', async () => {
  const memory = memoryStore();
  let cause;
  const findToken = (key) => (cause ? Promise.reject(new Error(cause)) : memory.findToken(key));
  const site = await startSite({ store: { ...memory, findToken } });
  const browser = await site.loggedIn(ann());
  for (cause of ['locked', 'locked', 'locked', 'refused', 'refused']) {
    expect((await browser.get('/notes')).status).toBe(503);
  }
  expect(site.logs.map(({ err }) => err.message)).toEqual(['locked', 'refused']);

  cause = undefined;
  for (let i = 0; i < 2; i++) expect((await browser.get('/notes')).status).toBe(200);
  expect(site.logs.slice(2)).toMatchObject([
    { ended: true, count: 3, message: expect.stringContaining('works again, after failing 3 times') },
    { ended: true, count: 2 },
  ]);
});

describe('a trouble that goes on', () => {
  it('has one line a minute, with its count, and one when it has stopped', () => {
    const { log, lines } = start();
    for (const count of [500, 20, 0, 0]) {
      for (let i = 0; i < count; i++) log.error('disk', 'The disk is full.');
      vi.advanceTimersByTime(MINUTE);
    }
    expect(lines).toMatchObject([
      { level: 'error', message: 'The disk is full.' },
      { level: 'error', count: 500, message: expect.stringContaining('499 times since the last line') },
      { level: 'error', count: 520, message: expect.stringContaining('20 times since the last line') },
      { level: 'warn', count: 520, ended: true, message: expect.stringContaining('Not seen for a minute') },
    ]);
  });

  it('has its count written when the app closes', async () => {
    const { auth, log, lines } = start();
    for (let i = 0; i < 3; i++) log.warn('odd', 'Something is odd.');
    await auth.close();
    vi.advanceTimersByTime(5 * MINUTE);
    expect(lines.map(({ count }) => count)).toEqual([undefined, 3]);
  });
});

it('has one line for what happened once, and a new one if that comes back later', () => {
  const { log, lines } = start();
  for (let i = 0; i < 2; i++) {
    log.error('disk', 'The disk is full.');
    vi.advanceTimersByTime(3 * MINUTE);
  }
  expect(lines.map(({ message }) => message)).toEqual(['The disk is full.', 'The disk is full.']);
});

it('tells the end of only what has ended', () => {
  const { log, lines } = start();
  log.ended('disk');
  log.error('disk', 'The disk is full.');
  log.error('mail', 'The mail is stuck.');
  log.ended('mail');
  expect(lines.filter(({ ended }) => ended)).toMatchObject([{ message: expect.stringContaining('mail is stuck') }]);
});

describe('a cause that fails and works by turns', () => {
  function flap(log) {
    for (let i = 0; i < 100; i++) {
      log.error('link', 'The link is down.');
      log.ended('link');
    }
  }

  it('has a few lines, and the last says that it works', () => {
    const { log, lines } = start();
    flap(log);
    expect(lines).toHaveLength(2);
    vi.advanceTimersByTime(5 * MINUTE);
    expect(lines.slice(2)).toMatchObject([{ ended: true, count: 100 }]);
  });

  it('is not left as ended if it failed last', () => {
    const { log, lines } = start();
    flap(log);
    log.error('link', 'The link is down.');
    vi.advanceTimersByTime(MINUTE);
    expect(lines.slice(2)).toEqual([{ level: 'error', count: 101, message: expect.stringContaining('Again') }]);
    log.ended('link');
    expect(lines.slice(3)).toMatchObject([{ ended: true }]);
  });
});

describe('the number of lines', () => {
  it('is bounded for an error that is worded anew each time, which hides no other topic', () => {
    const { log, lines } = start();
    for (let i = 0; i < 1000; i++) log.error('store', 'A write failed.', new Error(`row ${i}`));
    log.error('mail', 'The mail is stuck.');
    expect([lines.length, lines.at(-1).message]).toEqual([12, 'The mail is stuck.']);
    vi.advanceTimersByTime(MINUTE);
    expect(lines.slice(12)).toMatchObject([{ count: 990 }]);
  });

  it('is bounded for any number of topics', () => {
    const { log, lines } = start();
    for (let i = 0; i < 1000; i++) log.warn(`topic ${i}`, 'Something is odd.');
    expect([lines.length, lines.at(-1).message]).toEqual([101, expect.stringContaining('too many kinds')]);
  });

  it('is one for a message with line breaks, in its count too', () => {
    const { log, lines } = start();
    for (let i = 0; i < 2; i++) log.warn('odd', 'a\nb\u2028c\u001b');
    vi.advanceTimersByTime(MINUTE);
    const escaped = expect.stringContaining('a\\u000ab\\u2028c\\u001b');
    expect(lines.map(({ message }) => message)).toEqual([escaped, escaped]);
  });
});
