import { setTimeout as sleep } from 'node:timers/promises';
import { memoryStore } from '@shibkit/core';
import { describe, expect, it } from 'vitest';
import { ann, bearer, bob, gate } from '../../core/test/site.js';
import { ANN, NEW_PASSWORD, outcome, startSite } from './site.js';

const LINK = '/auth/sso/shibboleth/link';
const MALLORY = { ...ANN, login: 'mallory' };

async function start(options, config) {
  const plugins = [{ id: 'linking', setup: () => ({ routes: [], linking: true }) }];
  const site = await startSite(options, { plugins, ...config });
  return {
    ...site,
    me: async (headers) => (await site.api().get('/auth/me', { headers })).json(),
    askForLink: () => site.post('/forgot', { email: ANN.email }).then(() => site.nextToken(ANN.email)),
    async link(client, headers) {
      await client.post(LINK);
      const { shown } = (await client.get(`${LINK}/confirm`, { headers })).json();
      expect(outcome(await client.post(`${LINK}/confirm`, { headers, json: { shown } }))).toBe(200);
      return site.smtp.nextMail(ANN.email);
    },
  };
}

describe('an address that nobody has confirmed', () => {
  it.each(['automatic', 'approval'])("does not block its owner's SSO login, under %s", async (registration) => {
    const site = await start({ registration });
    await site.post('/signup', MALLORY);
    const user = await site.me(ann({ mail: ANN.email }));
    expect(user).toMatchObject({ login: 'ann@example.org', email: ANN.email });
    expect((await site.auth.users.find({ email: ANN.email })).id).toBe(user.id);
  });

  it("does not block its owner's sign-up, nor her reset", async () => {
    const site = await start({ registration: 'automatic' });
    await site.post('/signup', MALLORY);
    expect(outcome(await site.post('/signup', ANN))).toBe(200);
    await site.post('/forgot', { email: ANN.email });
    const mails = [await site.smtp.nextMail(ANN.email), await site.smtp.nextMail(ANN.email)];
    expect(mails.map(({ text }) => /login name is: (\w+)/.exec(text)[1])).toEqual(['mallory', 'ann']);
  });

  it('does not block a sign-up by mail', async () => {
    const site = await start({ registration: 'email' });
    await site.auth.users.create({ ...MALLORY, emailConfirmed: false });
    const client = site.api();
    await site.post('/signup', ANN, client);
    expect(outcome(await site.post('/activate', { token: await site.nextToken(ANN.email) }, client))).toBe(200);
    expect(await site.auth.users.find({ email: ANN.email })).toMatchObject({ login: 'ann', emailConfirmed: true });
  });

  it.each([
    ['says so', () => {}],
    ['is of format 1, and does not say', (account) => Object.assign(account, { emailConfirmed: undefined })],
  ])('loses its links, sessions and keys at its first reset, if the account %s', async (_, age) => {
    const site = await start({ registration: 'automatic' });
    const client = site.api();
    const { id } = (await site.post('/signup', MALLORY, client)).json().user;
    const account = await site.store.getAccount(id);
    age(account);
    await site.store.updateAccount({ ...account, version: account.version + 1 });
    await site.link(client, bob());
    const key = bearer(await site.auth.apiKeys.create(id, { source: 'shibboleth' }));

    await site.post('/reset', { token: await site.askForLink(), password: NEW_PASSWORD });
    expect([(await client.get('/auth/me')).status, (await site.me(key)).status]).toEqual([401, 401]);
    expect((await site.me(bob())).id).not.toBe(id);
    expect(await site.auth.users.get(id)).toMatchObject({ emailConfirmed: true, logins: [{ source: 'password' }] });
    expect(await site.auth.apiKeys.list(id)).toEqual([]);

    await site.smtp.nextMail(ANN.email);
    await site.link(await site.session('mallory', NEW_PASSWORD), ann());
    await site.post('/reset', { token: await site.askForLink(), password: ANN.password });
    expect((await site.me(ann())).id).toBe(id);
  });

  it('can be reset although another account has confirmed it since', async () => {
    const site = await start({ registration: 'automatic' });
    await site.post('/signup', ANN);
    await site.me(ann({ mail: ANN.email }));
    expect(outcome(await site.post('/reset', { token: await site.askForLink(), password: NEW_PASSWORD }))).toBe(200);
  });
});

it('tells the owner of a login that was linked', async () => {
  const site = await start();
  await site.auth.users.create(ANN);
  const { subject, text } = await site.link(await site.session(), ann());
  expect([subject, text]).toEqual([
    expect.stringContaining('was linked'),
    expect.stringContaining('Example University'),
  ]);
});

describe('a reset', () => {
  it('wins over a change that had checked the old password before it', async () => {
    const [store, write] = [memoryStore(), gate()];
    let old;
    const updateAccount = async (account) => {
      if (account.passwordHash !== old) await write.pass();
      return store.updateAccount(account);
    };
    const site = await start({}, { store: { ...store, updateAccount } });
    old = (await store.getAccount((await site.auth.users.create(ANN)).id)).passwordHash;
    const [thief, token] = [await site.session(), await site.askForLink()];
    const change = await write.during(
      () => site.post('/password', { current: ANN.password, password: 'chosen by the thief' }, thief),
      () => site.post('/reset', { token, password: NEW_PASSWORD }),
    );
    expect([change.status, outcome(await site.logIn('ann', NEW_PASSWORD))]).toEqual([401, 200]);
  });

  it.each([0, 10, 20, 40, 60])('that is accepted %i ms after a change began is what holds', async (delay) => {
    const site = await start();
    await site.auth.users.create(ANN);
    const [thief, token] = [await site.session(), await site.askForLink()];
    const [, reset] = await Promise.all([
      site.post('/password', { current: ANN.password, password: 'chosen by the thief' }, thief),
      sleep(delay).then(() => site.post('/reset', { token, password: NEW_PASSWORD })),
    ]);
    // A change that is over before the reset begins has used up the link, as any change does.
    expect([outcome(reset), outcome(await site.logIn('ann', NEW_PASSWORD))]).toBeOneOf([
      [200, 200],
      ['TOKEN_INVALID', 'CREDENTIALS_INVALID'],
    ]);
  });

  it('ends a key that was being made, and sets no password that was unlinked meanwhile', async () => {
    const [store, insert, write] = [memoryStore(), gate(), gate()];
    const createToken = (token) => insert.pass().then(() => store.createToken(token));
    const updateAccount = (account) => write.pass().then(() => store.updateAccount(account));
    const site = await start({}, { store: { ...store, createToken, updateAccount } });
    const { users, apiKeys } = site.auth;
    const { id } = await users.create(ANN);
    const token = await site.askForLink();
    const key = await insert.during(
      () => apiKeys.create(id),
      () => site.post('/reset', { token, password: NEW_PASSWORD }),
    );
    expect((await site.me(bearer(key))).code).toBe('API_KEY_INVALID');

    await site.link(await site.session('ann', NEW_PASSWORD), ann());
    const late = write.during(
      () => users.setPassword(id, ANN.password),
      () => users.unlink(id, { source: 'password' }),
    );
    await expect(late).rejects.toThrow('does not log in with a local password');
  });

  it('lets the new password work at once after too many guesses', async () => {
    const site = await start();
    await site.auth.users.create(ANN);
    for (let guess = 0; guess < 10; guess++) await site.logIn('ann', 'a wrong guess');
    expect(outcome(await site.logIn('ann', ANN.password))).toBe('TOO_MANY_ATTEMPTS');
    await site.post('/reset', { token: await site.askForLink(), password: NEW_PASSWORD });
    expect(outcome(await site.logIn('ann', NEW_PASSWORD))).toBe(200);
  });
});

it.each([
  [{ current: 'hunter2 old', password: 'hunter2 new', confirmation: 'hunter2 typo' }],
  [{ current: 'hunter2 old' }],
])('keeps nothing of a password form that is sent after the session has ended: %j', async (form) => {
  const { status, body } = await (await start()).browser().post('/auth/password', { form });
  expect([status, body.includes('name="current"'), body.includes('hunter2')]).toEqual([401, true, false]);
});
