import { digest } from '@shibkit/core/toolkit';
import { password } from '@shibkit/password';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { ANN, NEW_PASSWORD, outcome, startSite } from './site.js';

afterEach(() => vi.useRealTimers());

describe('registration', () => {
  it('is closed by default, and has no forgot page without sendMail', async () => {
    const site = await startSite({ sendMail: undefined });
    for (const path of ['/signup', '/activate', '/forgot', '/reset']) {
      expect((await site.post(path, ANN)).body).toBe('app');
    }
    expect((await site.api().get('/auth/login')).json().links).toEqual([]);
  });

  it.each([
    [{ registration: 'email' }, /sendMail is required/],
    [{ sendMail: 'smtp://localhost' }, /sendMail must be a nodemailer transport/],
    [{ minLength: 6 }, /minLength/],
    [{ argon2: { memoryCost: 1024 } }, /argon2.memoryCost/],
    [{ registraton: 'email' }, /registraton is not an option/],
  ])('refuses the options %j at start-up', (options, message) => {
    expect(() => password(options)).toThrow(message);
  });

  it('logs the user in at once when it is automatic', async () => {
    const site = await startSite({ registration: 'automatic' });
    const client = site.api();
    await site.post('/signup', { ...ANN, login: 'Ann', name: '山田 杏', roles: ['admin'] }, client);
    expect((await client.get('/auth/me')).json()).toMatchObject({ login: 'ann', name: '山田 杏', roles: [] });
    await site.auth.users.create({ login: 'bob', email: 'bob@example.org' });
    expect(outcome(await site.post('/signup', { ...ANN, login: 'other', email: 'bob@example.org' }))).toBe(
      'EMAIL_TAKEN',
    );
  });

  it('keeps the user out until approval', async () => {
    const site = await startSite({ registration: 'approval' });
    expect((await site.post('/signup', { ...ANN, status: 'active' })).json().awaiting).toBe('approval');
    expect(outcome(await site.logIn('ann', ANN.password))).toBe('ACCOUNT_PENDING');
    await site.auth.users.approve((await site.auth.users.find(ANN)).id);
    expect(outcome(await site.logIn('ann', ANN.password))).toBe(200);
  });

  it('lets allowSignup refuse, with its reason as text', async () => {
    const allowSignup = ({ email }) => email.endsWith('.ac.jp') || '<b>Members</b> only';
    const site = await startSite({ registration: 'automatic', allowSignup });
    const { status, body } = await site.browser().post('/auth/signup', { form: ANN });
    expect([status, body]).toEqual([403, expect.stringContaining('&#60;b&#62;Members')]);
    expect(outcome(await site.post('/signup', { ...ANN, email: 'ann@example.ac.jp' }))).toBe(200);
  });

  it('limits the sign-ups of one client, not counting a form with a mistake', async () => {
    const site = await startSite({ registration: 'approval', limits: { perClient: 2 } });
    const signUp = (login) => site.post('/signup', { ...ANN, login, email: `${login}@example.org` });
    const outcomes = [];
    for (const login of ['!', 'aa', 'bb', 'cc']) outcomes.push(outcome(await signUp(login)));
    expect(outcomes).toEqual(['INPUT_INVALID', 200, 200, 'TOO_MANY_ATTEMPTS']);
  });
});

describe('the sign-up form', () => {
  it("refuses a login that could be an SSO user's or pass for another user's", async () => {
    const site = await startSite({ registration: 'automatic' });
    await site.auth.users.create({ login: 'admin' });
    const signUp = async (login) => [login, outcome(await site.post('/signup', { ...ANN, login }))];
    for (const login of ['bob@example.org', 'idp!sp!x', 'аdmin', 'admin\u200b', 'ａｄｍｉｎ', 'guest-0a1b2c3d', '-x']) {
      expect(await signUp(login)).toEqual([login, 'INPUT_INVALID']);
    }
    for (const login of ['admin', 'ADMIN', 'adm1n', 'adrnin'])
      expect(await signUp(login)).toEqual([login, 'LOGIN_TAKEN']);
  });

  it('refuses fields that are not one line of text', async () => {
    const site = await startSite({ registration: 'email' });
    for (const fields of [
      { email: 'ann@example.org, eve@example.net' },
      { email: 'ann@example.org\r\nBcc: eve@example.net' },
      { email: ['ann@example.org'] },
      { name: 'Ann\u202egpj' },
      { password: 12345678 },
      { password: 'long '.repeat(300) },
      { confirmation: NEW_PASSWORD },
    ]) {
      expect([fields, outcome(await site.post('/signup', { ...ANN, ...fields }))]).toEqual([fields, 'INPUT_INVALID']);
    }
  });

  it('comes back with the reason in Japanese, the typed values as text, and no password', async () => {
    const site = await startSite({ registration: 'email', minLength: 30 });
    const { status, body } = await site.browser('ja').post('/auth/signup', { form: { ...ANN, name: '"><i>' } });
    expect(status).toBe(400);
    expect(body).toContain('パスワードは30文字以上で入力してください。');
    expect(body).toContain('value="&#34;&#62;&#60;i&#62;"');
    expect(body).toMatch(/name="password"[^>]*aria-invalid/);
    expect(body).not.toContain(ANN.password);
  });
});

describe('sign-up by email', () => {
  it('activates by POST, once, after any number of GETs', async () => {
    const site = await startSite({ registration: 'email' });
    const client = site.api();
    await site.post('/signup', ANN, client);
    const token = await site.nextToken(ANN.email);
    expect(JSON.stringify(await site.store.findToken({ hash: digest(token) }))).not.toMatch(/plum/);
    expect(await site.store.findToken({ hash: token })).toBeUndefined();
    for (const method of ['GET', 'HEAD']) {
      expect((await client.request(`/auth/activate?token=${token}`, { method })).status).toBe(200);
    }
    expect(outcome(await site.logIn('ann', ANN.password))).toBe('CREDENTIALS_INVALID');

    expect(outcome(await site.post('/activate', { token }, client))).toBe(200);
    expect(outcome(await site.logIn('ann', ANN.password))).toBe(200);
    await site.auth.users.delete((await site.auth.users.find(ANN)).id);
    expect(outcome(await site.post('/activate', { token }, client))).toBe('TOKEN_INVALID');
  });

  it('asks another browser for the password, and then logs it in', async () => {
    const site = await startSite({ registration: 'email' });
    await site.post('/signup', ANN);
    const [token, phone] = [await site.nextToken(), site.api()];
    expect(outcome(await site.post('/activate', { token }, phone))).toBe('CREDENTIALS_INVALID');
    await site.post('/activate', { token, password: ANN.password }, phone);
    expect((await phone.get('/auth/me')).json().email).toBe(ANN.email);
  });

  it("does not let the address's owner activate a stranger's password, nor keep them from signing up", async () => {
    const site = await startSite({ registration: 'email' });
    const owner = site.api();
    await site.post('/signup', { ...ANN, password: NEW_PASSWORD });
    const strangers = await site.nextToken();
    await site.post('/signup', ANN, owner);
    const own = await site.nextToken();

    const attempt = await site.post('/activate', { token: strangers, password: ANN.password }, owner);
    expect(outcome(attempt)).toBe('CREDENTIALS_INVALID');
    expect(outcome(await site.post('/activate', { token: own }, owner))).toBe(200);
    expect(outcome(await site.logIn('ann', NEW_PASSWORD))).toBe('CREDENTIALS_INVALID');
    expect(outcome(await owner.get(`/auth/activate?token=${strangers}`))).toBe('TOKEN_INVALID');
  });

  it('limits guesses at the password of a link', async () => {
    const site = await startSite({ registration: 'email' });
    await site.post('/signup', ANN);
    const token = await site.nextToken();
    for (let guess = 0; guess < 10; guess++) await site.post('/activate', { token, password: 'wrong' });
    expect(outcome(await site.post('/activate', { token, password: ANN.password }))).toBe('TOO_MANY_ATTEMPTS');
  });

  it('answers the same, then and afterwards, whether or not the address has an account', async () => {
    const site = await startSite({ registration: 'email' });
    const observe = async () => {
      const answers = [await site.post('/signup', { ...ANN, login: 'probe' })];
      await site.settled();
      answers.push(await site.logIn('probe', ANN.password), await site.post('/signup', { ...ANN, login: 'probe' }));
      await site.settled();
      return answers.map(({ status, body, headers }) => [status, body, headers['set-cookie']?.[0].length]);
    };
    const free = await observe();
    await site.auth.users.create(ANN);
    expect(await observe()).toEqual(free);
    expect(site.smtp.mails.at(-1)).toMatchObject({ to: [ANN.email], links: [`${site.url}/auth/login`] });
  });

  it('refuses an expired link, and a token of another kind', async () => {
    const site = await startSite({ registration: 'email' });
    await site.auth.users.create({ ...ANN, login: 'bob', email: 'bob@example.org' });
    await site.post('/forgot', { email: 'bob@example.org' });
    expect(outcome(await site.post('/activate', { token: await site.nextToken() }))).toBe('TOKEN_INVALID');

    await site.post('/signup', ANN);
    const token = await site.nextToken();
    vi.setSystemTime(Date.now() + 86_401_000);
    expect(outcome(await site.post('/activate', { token, password: ANN.password }))).toBe('TOKEN_INVALID');
  });

  it('makes one account when activations race, and says so if the login was taken meanwhile', async () => {
    const site = await startSite({ registration: 'email' });
    await site.post('/signup', ANN);
    await site.post('/signup', { ...ANN, email: 'second@example.org' });
    const activate = (token) => site.post('/activate', { token, password: ANN.password });
    const first = await site.nextToken(ANN.email);
    const answers = await Promise.all([first, first, first].map(activate));
    expect(answers.filter(({ status }) => status === 200)).toHaveLength(1);
    expect(outcome(await activate(await site.nextToken('second@example.org')))).toBe('LOGIN_TAKEN');
  });
});
