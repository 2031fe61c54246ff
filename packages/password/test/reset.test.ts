import { createTransport } from 'nodemailer';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { ANN, NEW_PASSWORD, outcome, startSite } from './site.js';

afterEach(() => vi.useRealTimers());

async function startWithAnn(options, user = {}) {
  const site = await startSite(options);
  const ann = await site.auth.users.create({ ...ANN, ...user });
  const askForLink = () => site.post('/forgot', { email: ANN.email }).then(() => site.nextToken(ANN.email));
  return { ...site, ann, askForLink };
}

describe('a reset', () => {
  it('ends sessions and remembered devices, revokes API keys, and tells the user', async () => {
    const site = await startWithAnn();
    const old = await site.session('ann', ANN.password, true);
    const { key } = await site.auth.apiKeys.create(site.ann.id);
    expect(outcome(await site.post('/reset', { token: await site.askForLink(), password: NEW_PASSWORD }))).toBe(200);

    expect((await old.get('/auth/me')).status).toBe(401);
    expect((await site.api().get('/auth/me', { headers: { Authorization: `Bearer ${key}` } })).status).toBe(401);
    expect(outcome(await site.logIn('ann', ANN.password))).toBe('CREDENTIALS_INVALID');
    expect(outcome(await site.logIn('ann', NEW_PASSWORD))).toBe(200);
    expect((await site.smtp.nextMail(ANN.email)).subject).toMatch(/was changed/);
  });

  it('has a token that survives a GET and a rejected password, and works for one of several racers', async () => {
    const site = await startWithAnn();
    const token = await site.askForLink();
    expect((await site.browser().get(`/auth/reset?token=${token}`)).status).toBe(200);
    expect(outcome(await site.post('/reset', { token, password: 'password123' }))).toBe('PASSWORD_REJECTED');
    const answers = await Promise.all([1, 2, 3].map(() => site.post('/reset', { token, password: NEW_PASSWORD })));
    expect(answers.map(outcome).sort()).toEqual([200, 'TOKEN_INVALID', 'TOKEN_INVALID']);
  });

  it('refuses a token that is missing, replaced or expired', async () => {
    const site = await startWithAnn();
    const reset = async (token) => outcome(await site.post('/reset', { token, password: NEW_PASSWORD }));
    const [replaced, latest] = [await site.askForLink(), await site.askForLink()];
    expect([await reset(undefined), await reset(replaced)]).toEqual(['TOKEN_INVALID', 'TOKEN_INVALID']);
    vi.setSystemTime(Date.now() + 3_601_000);
    expect(await reset(latest)).toBe('TOKEN_INVALID');
  });

  it.each([
    ['email', 200],
    ['approval', 'ACCOUNT_PENDING'],
  ])('of an account that awaits %s is followed by a login with %s', async (awaiting, expected) => {
    const site = await startWithAnn({}, { status: 'pending', awaiting, password: undefined });
    await site.post('/reset', { token: await site.askForLink(), password: NEW_PASSWORD });
    expect(outcome(await site.logIn('ann', NEW_PASSWORD))).toBe(expected);
  });
});

describe('the forgot page', () => {
  it('answers the same for every address, and mails no SSO or suspended account', async () => {
    const site = await startWithAnn();
    await site.auth.users.create({ login: 'sso@example.org', email: 'sso@example.org', source: 'shibboleth' });
    await site.auth.users.create({ ...ANN, login: 'gone', email: 'gone@example.org', status: 'suspended' });
    const answers = new Set();
    for (const name of ['ann', 'sso', 'gone', 'nobody']) {
      const { status, body } = await site.browser().post('/auth/forgot', { form: { email: `${name}@example.org` } });
      answers.add(`${status} ${body}`);
    }
    await site.settled();
    expect(answers.size).toBe(1);
    expect(site.smtp.mails.map(({ to }) => to)).toEqual([[ANN.email]]);
  });

  it.each(['/forgot', '/signup'])('answers %s without waiting for the address to be looked up', async (path) => {
    const site = await startWithAnn({ registration: 'email' });
    const { find } = site.auth.users;
    let release: () => void;
    const held = new Promise((resolve) => {
      release = resolve;
    });
    site.auth.users.find = (by) => ('email' in by ? held.then(() => find(by)) : find(by));
    const answer = await site.api().post(`/auth${path}`, { json: { ...ANN, login: 'other' }, timeoutMs: 5000 });
    release();
    expect(answer.status).toBe(200);
    expect((await site.smtp.nextMail()).to).toEqual([ANN.email]);
  });

  it("mails the stored address, with a link from baseUrl, in the user's language", async () => {
    const site = await startWithAnn();
    const headers = { Host: 'other.example', 'X-Forwarded-Host': 'other.example' };
    await site.browser('ja').post('/auth/forgot', { form: { email: 'ＡＮＮ@example.org' }, headers });
    const mail = await site.smtp.nextMail();
    expect(mail).toMatchObject({ to: [ANN.email], from: 'no-reply@127.0.0.1' });
    expect(mail.text).toContain('1時間以内');
    expect(mail.links).toEqual([expect.stringContaining(`${site.url}/auth/reset?token=`)]);
  });

  it('sends nothing to a stored email that is a list', async () => {
    const site = await startWithAnn({}, { email: 'group:ann@example.org' });
    await site.post('/forgot', { email: 'group:ann@example.org' });
    await site.settled();
    expect([site.smtp.mails, site.logs]).toEqual([[], [expect.stringContaining('not one address')]]);
  });

  it('stops mailing one address silently, keeping its last link good, and stops one client openly', async () => {
    const site = await startWithAnn({ limits: { perRecipient: 1, perClient: 2 } });
    const token = await site.askForLink();
    expect(outcome(await site.post('/forgot', { email: ANN.email }))).toBe(200);
    expect(outcome(await site.post('/forgot', { email: 'other@example.org' }))).toBe('TOO_MANY_ATTEMPTS');
    await site.settled();
    expect(site.smtp.mails).toHaveLength(1);
    expect(outcome(await site.post('/reset', { token, password: NEW_PASSWORD }))).toBe(200);
  });
});

describe('sendMail', () => {
  it('may fail: that is logged without the link, and the user can ask again', async () => {
    const sendMail = vi.fn().mockImplementationOnce(({ text }) => Promise.reject(new Error(`Refused: ${text}`)));
    const site = await startWithAnn({ sendMail, limits: { perRecipient: 1 } });
    for (let round = 0; round < 2; round++) {
      expect(outcome(await site.post('/forgot', { email: ANN.email }))).toBe(200);
      await site.settled();
    }
    const [lost, token] = sendMail.mock.calls.map(([{ text }]) => /token=(\S+)/.exec(text)[1]);
    expect(site.logs).toEqual([expect.stringContaining('Refused'), expect.stringContaining('it works again')]);
    expect(site.logs[0]).not.toContain(lost);
    expect(outcome(await site.post('/reset', { token, password: NEW_PASSWORD }))).toBe(200);
  });

  it.each([
    [undefined, 'desk@example.org'],
    ['Wiki <wiki@example.org>', 'wiki@example.org'],
  ])("with from: %s and a transport's own sender, sends as %s", async (from, expected) => {
    const { smtp } = await startSite();
    const site = await startWithAnn({ from, sendMail: createTransport(smtp.url, { from: 'desk@example.org' }) });
    await site.post('/forgot', { email: ANN.email });
    expect((await smtp.nextMail()).from).toBe(expected);
  });

  it('is what the connection test tries', async () => {
    const { source, smtp } = await startSite();
    expect(await source.testConnection()).toEqual({ ok: true, message: 'The mail server accepts connections.' });
    await smtp.stop();
    expect(await source.testConnection()).toEqual({ ok: false, message: expect.stringContaining('ECONNREFUSED') });
  });
});

describe('changing the password', () => {
  it('needs the current one, renews this session and ends the others', async () => {
    const site = await startWithAnn();
    const [here, there] = [await site.session(), await site.session()];
    const change = async (current) => outcome(await site.post('/password', { current, password: NEW_PASSWORD }, here));
    expect([await change('wrong'), await change('')]).toEqual(['CREDENTIALS_INVALID', 'CREDENTIALS_INVALID']);
    expect((await there.get('/auth/me')).status).toBe(200);

    const stolen = { Cookie: `shibkit_session=${here.cookies().shibkit_session}` };
    expect((await site.api().get('/auth/me', { headers: stolen })).status).toBe(200);
    expect(await change(ANN.password)).toBe(200);
    expect((await site.api().get('/auth/me', { headers: stolen })).status).toBe(401);
    expect([(await here.get('/auth/me')).status, (await there.get('/auth/me')).status]).toEqual([200, 401]);
    expect(outcome(await site.logIn('ann', NEW_PASSWORD))).toBe(200);
    expect((await site.smtp.nextMail(ANN.email)).subject).toMatch(/was changed/);
  });

  it('is closed to anonymous users and to API keys', async () => {
    const site = await startWithAnn();
    const json = { current: ANN.password, password: NEW_PASSWORD };
    const headers = { Authorization: `Bearer ${(await site.auth.apiKeys.create(site.ann.id)).key}` };
    expect(outcome(await site.post('/password', json))).toBe('LOGIN_REQUIRED');
    expect(outcome(await site.api().post('/auth/password', { json, headers }))).toBe('FORBIDDEN');
  });
});
