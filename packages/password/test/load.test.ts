import { stat } from 'node:fs/promises';
import { setImmediate as breathe, setTimeout as sleep } from 'node:timers/promises';
import { memoryStore } from '@shibkit/core';
import { kitOf } from '@shibkit/core/toolkit';
import { password } from '@shibkit/password';
import { describe, expect, it, vi } from 'vitest';
import { latch, until } from '../../core/test/site.js';
import { ANN, NEW_PASSWORD, outcome, startSite } from './site.js';

const never = () => new Promise(() => {});
const forgot = (site, email = ANN.email) => site.post('/forgot', { email });
const applicant = { login: 'new', email: 'new@example.org', password: NEW_PASSWORD };

async function startWithAnn(options, config) {
  const site = await startSite(options, config);
  await site.auth.users.create(ANN);
  return site;
}

describe('hashes', () => {
  it.each([
    ['a known account', true],
    ['an unknown one', false],
  ])('of wrong passwords for %s leave threads of the pool to fs', async (_, isKnown) => {
    const source = password({ argon2: { timeCost: 4 } });
    const account = isKnown ? { passwordHash: await source.hashPassword(ANN.password, ANN) } : undefined;
    let done = 0;
    const checks = Array.from({ length: 24 }, () =>
      source.verify({ login: 'ann', password: 'wrong', account }, {}).then(() => done++),
    );
    await breathe();
    await stat('.');
    // The pool serves in order. Had they all been handed to it, 21 would have ended before fs had a thread.
    expect(done).toBeLessThan(12);
    await Promise.all(checks);
  });

  it.each(['automatic', 'email'])(
    'of sign-ups with %s registration share the limit of logins',
    async (registration) => {
      const site = await startWithAnn({ registration }, { limits: { logins: 2 } });
      const { open, opened } = latch();
      const others = ['a', 'b'].map((clientAddress) => kitOf(site.auth).takeTurn({ clientAddress }, () => opened));
      for (const answer of [await site.post('/signup', applicant), await site.logIn('ann', ANN.password)]) {
        expect([answer.status, outcome(answer), answer.headers['retry-after']]).toEqual([503, 'TOO_BUSY', '5']);
      }
      open();
      await Promise.all(others);
      expect(outcome(await site.post('/signup', applicant))).toBe(200);
    },
  );
});

describe('limits.overall', () => {
  it.each([
    ['/forgot', { email: ANN.email }],
    ['/signup', applicant],
  ])('stops %s from many addresses, and one address cannot use it up', async (path, json) => {
    const options = { registration: 'email', sendMail() {}, limits: { perClient: 2, overall: 4 } };
    const site = await startSite(options, { trustedProxies: ['127.0.0.1'] });
    const answers = [];
    for (const client of [1, 1, 1, 1, 1, 2, 3, 4]) {
      answers.push(
        await site.api().post(`/auth${path}`, { json, headers: { 'X-Forwarded-For': `192.0.2.${client}` } }),
      );
    }
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 429, 429, 429, 200, 200, 429]);
    expect(Number(answers.at(-1).headers['retry-after'])).toBeGreaterThan(0);
  });

  it('is never below limits.perClient', async () => {
    const site = await startSite({ limits: { perClient: 3, overall: 1 } });
    for (const status of [200, 200, 200, 429]) expect((await forgot(site)).status).toBe(status);
  });
});

describe('auth.close()', () => {
  it('sends the mail that is pending, and only then closes the store', async () => {
    const [memory, { open, opened }, steps] = [memoryStore(), latch(), []];
    const store = { ...memory, close: async () => void steps.push('closed') };
    const site = await startSite({ sendMail: ({ to }) => opened.then(() => steps.push(to)) }, { store });
    // More than are sent at once, so that some have yet to write their link.
    const emails = Array.from({ length: 10 }, (_, i) => `user${i}@example.org`);
    await site.auth.users.import(emails.map((email, i) => ({ login: `user${i}`, email })));
    await Promise.all(emails.map((email) => forgot(site, email)));
    const closed = site.auth.close();
    await sleep(150);
    open();
    await closed;
    expect([steps.pop(), steps.sort(), site.logs]).toEqual(['closed', emails, []]);
  });

  it('delivers to a real mail server what was asked for just before', async () => {
    const site = await startWithAnn();
    await forgot(site);
    await site.auth.close();
    expect(site.logs).toEqual([]);
    expect(await site.nextToken(ANN.email)).toMatch(/^[\w-]{43}/);
  });

  it('gives up on a mail that hangs within ten seconds, and logs it', async () => {
    const sendMail = vi.fn(never);
    const site = await startWithAnn({ sendMail, mailTimeout: 600 }, { store: memoryStore() });
    await forgot(site);
    await until(() => sendMail.mock.calls.length > 0);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const closed = site.auth.close();
    await vi.advanceTimersByTimeAsync(9999).finally(() => vi.useRealTimers());
    await closed;
    expect(site.logs).toEqual([expect.stringContaining('The app was closed before the mail server had taken it.')]);
  });
});

it("times out a sendMail that hangs, logs it and its end, and gives the recipient's quota back", async () => {
  const sendMail = vi.fn().mockImplementationOnce(never);
  const site = await startWithAnn({ sendMail, mailTimeout: 1, limits: { perRecipient: 1 } });
  await forgot(site);
  await until(() => site.logs.length > 0);
  expect(site.logs).toEqual([expect.stringContaining('sendMail timed out after 1 s.')]);
  for (let i = 0; i < 2; i++) await forgot(site).then(site.settled);
  expect(sendMail).toHaveBeenCalledTimes(2);
  expect(site.logs.slice(1)).toEqual([
    expect.stringContaining('it works again'),
    expect.stringContaining('limits.perRecipient'),
  ]);
});

it('sends 8 mails at once and lets 1000 wait, and then tells strangers to retry, whatever address they give', async () => {
  const { open, opened } = latch();
  const sendMail = vi.fn(() => opened);
  const options = { sendMail, mailTimeout: 600, limits: { perClient: 5000, perRecipient: 5000 } };
  const site = await startWithAnn(options, { store: memoryStore(), limits: { attempts: 100_000 } });
  for (let i = 0; i < 1008; i += 48) {
    const answers = await Promise.all(Array.from({ length: 48 }, () => forgot(site)));
    expect(answers.filter(({ status }) => status !== 200)).toEqual([]);
  }
  // A mail joins the queue up to 100 ms after its request, and timers fire in order.
  await sleep(150);
  for (const answer of [await forgot(site), await forgot(site, 'nobody@example.org')]) {
    expect([answer.status, outcome(answer), answer.headers['retry-after']]).toEqual([503, 'TOO_BUSY', '60']);
  }
  expect(sendMail).toHaveBeenCalledTimes(8);
  open();
  await until(() => sendMail.mock.calls.length === 1008);
  expect((await forgot(site)).status).toBe(200);
});
