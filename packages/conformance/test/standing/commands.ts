// Each command does one thing to the product and to the model. Then every credential is compared.
import { digest, kitOf } from '@shibkit/core/toolkit';
import fc from 'fast-check';
import { expect, vi } from 'vitest';
import { notification } from '../../../core/test/site.js';
import { DAY } from './model.js';
import { headersOf, PASSWORD, placeOf } from './world.js';

export const START = Date.UTC(2030, 0, 1);
/** More than any clock may be off, so that what happened in two steps has one order. */
const STEP = 200;
const SP_LIFETIME = 8 * 3600;

const pick = (items, index) => items[index % items.length];
const sessionsOf = (model) => model.credentials.filter(({ kind, ended }) => kind === 'session' && !ended);
const loginAt = (model, index) => pick(Object.values(model.logins), index);
const fromBrowser = (statement) => (credential) => credential.statement === statement;

async function compare(model, world) {
  const check = async (credential) => {
    const { kind, secret, statement } = credential;
    const expected = model.access(credential);
    const says = `the ${kind} that ${credential.login.name} got at ${credential.at}`;
    const headers = {
      key: { Authorization: `Bearer ${secret}` },
      session: { Cookie: `shibkit_session=${secret}` },
      device: { Cookie: `shibkit_remember=${secret}` },
    }[kind];
    const { roles, cookies } = await world.ask(headers);
    expect(roles, says).toEqual(expected);
    if (kind === 'device') credential.secret = cookies.shibkit_remember ?? secret;
    if (kind === 'device' && !credential.ended)
      statement.browser.jar.setCookieSync(`shibkit_remember=${credential.secret}`, world.server.url);
    if (credential.message) expect(await credential.message(), `a socket of ${says}`).toEqual(expected);
    // Headers may log in anew, so they go along only where they must not change the answer.
    if (kind === 'session' && statement.headers && (expected || !model.config.logins.includes(statement.name)))
      expect((await world.ask({ ...headers, ...statement.headers })).roles, `${says}, with headers`).toEqual(expected);
  };
  await Promise.all(model.credentials.map(check));
}

/** Checks that both let the browser in, or neither, and takes note of what it now holds. */
async function settle(model, world, statement, response, remember) {
  const login = model.present(statement);
  const { user } = response.status === 200 ? response.json() : {};
  expect(user !== undefined, `whether the login is admitted: ${response.body}`).toBe(login !== undefined);
  if (!login) return undefined;
  login.account.id ??= user.id;
  expect(user.id).toBe(login.account.id);

  for (const replaced of model.credentials.filter(fromBrowser(statement))) replaced.ended = true;
  const { shibkit_session, shibkit_remember } = statement.browser.cookies();
  if (remember) model.issue('device', login, statement).secret = shibkit_remember;
  const message = await world.openSocket(`shibkit_session=${shibkit_session}`);
  return Object.assign(model.issue('session', login, statement), { secret: shibkit_session, message });
}

function newSpSession(model, world, facts, browser = world.browser()) {
  const statement = { ...facts, at: model.now, headers: headersOf(facts), browser };
  world.spSessions = [...(world.spSessions ?? []), statement];
  return statement;
}

async function openSpSession(model, world, statement, remember) {
  const { browser, headers } = statement;
  const response = await browser.get(`/auth/sso/shibboleth${remember ? '?remember=1' : ''}`, { headers });
  await settle(model, world, statement, response, remember);
}

async function logInByPassword(model, world, { vetoed, remember }) {
  const statement = { name: 'password', at: model.now, flaw: vetoed && 'vetoed', browser: world.browser() };
  world.vetoPasswords = vetoed;
  const response = await statement.browser.post('/auth/login', {
    json: { login: 'ann', password: PASSWORD, remember },
  });
  world.vetoPasswords = false;
  return settle(model, world, statement, response, remember);
}

const any = fc.nat(20);
const yes = fc.boolean();
const rarely = fc.constantFrom(false, false, false, true);
const idp = fc.constantFrom('A', 'B');
const spFacts = { name: idp, entitled: fc.constantFrom(true, true, false), mfa: yes };
const flaw = fc.constantFrom(...Array(6).fill(undefined), 'vetoed', 'lacking');

/** Each is [weight, its arguments, what it does]. */
const ACTIONS = {
  logInAtIdp: [
    6,
    { ...spFacts, flaw, remember: yes, later: rarely },
    async (model, world, { remember, later, ...facts }) => {
      const statement = newSpSession(model, world, facts);
      if (!later) await openSpSession(model, world, statement, remember);
    },
  ],
  comeBackWithSpSession: [
    5,
    { which: any, remember: yes },
    async (model, world, { which, remember }) => {
      const statement = pick(world.spSessions?.filter(({ at }) => model.now < at + SP_LIFETIME) ?? [], which);
      if (statement) await openSpSession(model, world, statement, remember);
    },
  ],
  logInByPassword: [2, { vetoed: rarely, remember: yes }, logInByPassword],
  link: [
    3,
    spFacts,
    async (model, world, facts) => {
      const session = await logInByPassword(model, world, { vetoed: false, remember: false });
      if (!session) return;
      const statement = newSpSession(model, world, facts, session.statement.browser);
      const { browser, headers } = statement;
      await browser.post('/auth/sso/shibboleth/link');
      const { shown = '' } = (await browser.get('/auth/sso/shibboleth/link/confirm', { headers })).json();
      const response = await browser.post('/auth/sso/shibboleth/link/confirm', { headers, json: { shown } });
      if (model.link(facts.name)) {
        session.ended = true;
        await settle(model, world, statement, response, false);
      } else {
        expect(response.status).toBe(403);
        statement.browser = world.browser();
      }
    },
  ],
  unlink: [
    1,
    { name: idp },
    async (model, world, { name }) => {
      if (model.logins[name]?.account !== model.logins.password.account) return;
      await world.auth.users.unlink(world.localId, placeOf(name));
      model.unlink(name);
    },
  ],
  createKey: [
    3,
    { login: any },
    async (model, world, args) => {
      const login = loginAt(model, args.login);
      if (login.account.suspended) return;
      model.issue('key', login).secret = (await world.auth.apiKeys.create(login.account.id, placeOf(login.name))).key;
    },
  ],
  grantOrRevoke: [
    2,
    { login: any, role: fc.constantFrom('admin', 'admin', 'auditor') },
    async (model, world, { login, role }) => {
      const { id, grants } = loginAt(model, login).account;
      const wasHeld = grants.delete(role);
      if (!wasHeld) grants.add(role);
      await world.auth.users[wasHeld ? 'revoke' : 'grant'](id, role);
    },
  ],
  suspend: [
    1,
    { login: any },
    async (model, world, { login }) => {
      const { account } = loginAt(model, login);
      if (account.suspended) return;
      await world.auth.users.suspend(account.id);
      account.suspended = true;
      model.endAll(account, { keys: true });
    },
  ],
  unsuspend: [
    3,
    {},
    async (model, world) => {
      const account = Object.values(model.logins).find((login) => login.account.suspended)?.account;
      if (!account) return;
      await world.auth.users.unsuspend(account.id);
      account.suspended = false;
    },
  ],
  resetPassword: [
    1,
    {},
    async (model, world) => {
      const { account } = model.logins.password;
      if (account.suspended || !model.config.logins.includes('password')) return;
      const token = await kitOf(world.auth).tokens.issue('reset', account.id, 60);
      expect((await world.browser().post('/auth/reset', { json: { token, password: PASSWORD } })).status).toBe(200);
      model.endAll(account, { keys: true });
    },
  ],
  endAllSessions: [
    1,
    { login: any },
    async (model, world, { login }) => {
      const { account } = loginAt(model, login);
      await world.auth.sessions.revokeAll(account.id);
      model.endAll(account, { keys: false });
    },
  ],
  endSession: [
    2,
    { which: any, byItsUser: yes },
    async (model, world, { which, byItsUser }) => {
      const session = pick(sessionsOf(model), which);
      if (!session) return;
      const { statement, login, secret } = session;
      if (byItsUser) await statement.browser.post('/auth/logout');
      const isEnded = byItsUser || (await world.auth.sessions.revoke(login.account.id, digest(secret).slice(0, 24)));
      if (isEnded) model.end(fromBrowser(statement));
    },
  ],
  singleLogout: [
    1,
    { which: any },
    async (model, world, { which }) => {
      const statement = pick(world.spSessions ?? [], which);
      if (!statement) return;
      await world.browser().post('/auth/notify', { body: notification(statement.headers['Shib-Session-ID']) });
      statement.ended = true;
      model.end(fromBrowser(statement));
    },
  ],
  restart: [
    2,
    { without: fc.constantFrom('nothing', 'nothing', 'A', 'B', 'password', 'fromA') },
    async (model, world, { without }) => {
      const but = (...names) =>
        names.filter((name) => name !== without && !(name === 'local' && without === 'password'));
      model.config = { logins: but('A', 'B', 'password'), roles: but('admin', 'payer', 'local', 'fromA', 'auditor') };
      await world.restart(model.config);
      for (const credential of model.credentials) credential.message = undefined;
    },
  ],
  wait20Days: [
    1,
    {},
    async (model) => {
      model.now += 20 * DAY;
    },
  ],
  startGrantingHerself: [
    3,
    { which: any },
    async (model, world, { which }) => {
      const session = pick(
        sessionsOf(model).filter((each) => model.access(each)?.includes('admin')),
        which,
      );
      if (!session) return;
      const path = `/auth/admin/users/${session.login.account.id}/grant`;
      await world.hold(path, `shibkit_session=${session.secret}`, { role: 'admin' }, { session });
    },
  ],
  finishGrantingHerself: [2, {}, finishHeld],
};

export async function finishHeld(model, world) {
  for (const { session, release } of world.held.splice(0)) {
    const isAllowed = model.access(session)?.includes('admin') === true;
    expect((await release()).status === 200, 'whether the held request is carried out').toBe(isAllowed);
    if (isAllowed) session.login.account.grants.add('admin');
  }
}

const commandOf = (name, act) => (args) => ({
  check: () => true,
  async run(model, world) {
    const setClock = () => vi.setSystemTime(START + model.now * 1000);
    model.now += STEP;
    setClock();
    await act(model, world, args);
    setClock();
    await compare(model, world);
  },
  toString: () => `${name}(${JSON.stringify(args)})`,
});

const command = fc.oneof(
  ...Object.entries(ACTIONS).map(([name, [weight, args, act]]) => ({
    weight,
    arbitrary: fc.record(args).map(commandOf(name, act)),
  })),
);

export const histories = fc.commands([command], { maxCommands: 40, size: 'max' });
