import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { createAuth, shibboleth } from '@shibkit/core';
import { password } from '@shibkit/password';
import { sqlStore } from '@shibkit/sql';
import { personaHeaders } from '@shibkit/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { app, config, configured, fromWindows, IDP, SECRET } from './app.js';

const PARTS = {
  sources: `password(), { kind: 'credentials', id: 'ldap', attributes: [], registration: 'closed', verify() {}, testConnection() {} }`,
  roles: '{ admin: false, editor: false }',
  rest: `store: sqlStore('sqlite:auth.db')`,
};
const site = (files = {}) => configured(PARTS, files);
const sha1 = (text) => createHash('sha1').update(text).digest('hex');
const PASSWORD = ' a long passphrase ß ';

/** The app itself, on the database that the command wrote. */
async function running(folder) {
  const auth = createAuth({
    baseUrl: 'http://wiki.example.org',
    sources: [shibboleth({ trust: { secret: SECRET } }), password({ siteKey: 'key' })],
    roles: { admin: false },
    store: sqlStore(`sqlite:${join(folder, 'auth.db')}`),
  });
  const server = createServer((req, res) => auth.serve(req, res)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => Promise.all([server.close(), auth.close()]));
  const url = `http://127.0.0.1:${server.address().port}/auth`;
  const me = async (headers) => (await fetch(`${url}/me`, { headers })).json();
  return {
    sso: (attributes) => me(personaHeaders({ attributes }, auth)),
    async logIn(login, password) {
      const request = {
        method: 'POST',
        headers: { Origin: 'http://wiki.example.org' },
        body: new URLSearchParams({ login, password }),
      };
      const response = await fetch(`${url}/login`, { ...request, redirect: 'manual' });
      return me({
        cookie: response.headers
          .getSetCookie()
          .map((cookie) => cookie.split(';')[0])
          .join('; '),
      });
    },
  };
}

describe('shibkit migrate', () => {
  it('runs the migrations once', () => {
    const { json } = configured({ rest: `store: sqlStore('sqlite:auth.db', { migrate: false })` });
    expect(json(['users', 'list']).error.code).toBe('SCHEMA_MISMATCH');
    expect(json(['migrate']).migrations).not.toEqual([]);
    expect([json(['migrate']).migrations, json(['users', 'list']).users]).toEqual([[], []]);
  });

  it('fails without a store', () => {
    expect(configured().shibkit(['migrate'])).toMatchObject({ status: 2, stderr: expect.stringContaining('no store') });
  });
});

describe('shibkit users create-admin', () => {
  it('makes accounts that their owners claim at their first SSO login', async () => {
    const { shibkit, folder } = site();
    shibkit(['users', 'create-admin', 'ann@example.org']);
    shibkit(['users', 'create-admin', 'bo', '--identifier', 'pairwise-id=X1@example.org', '--issuer', IDP]);
    const { sso } = await running(folder);
    expect((await sso({ eppn: 'ann@example.org' })).roles).toEqual(['admin']);
    expect((await sso({ 'pairwise-id': 'x1@example.org' })).roles).toEqual(['admin']);
  });

  it('takes a password from standard input or the environment, spaces and all', async () => {
    const { shibkit, folder } = app({ 'shibkit.config.mjs': config(PARTS) });
    expect(shibkit(['users', 'create-admin', 'root', '--with-password'], `${PASSWORD}\r\n`).status).toBe(0);
    const other = app({ 'shibkit.config.mjs': config(PARTS) }, { KEY: SECRET, SHIBKIT_PASSWORD: PASSWORD });
    other.shibkit(['users', 'create-admin', 'root', '--with-password']);
    for (const each of [folder, other.folder])
      expect((await (await running(each)).logIn('root', PASSWORD)).roles).toEqual(['admin']);
  });

  it.each([
    [['ann'], '', 'No SSO login could claim'],
    [['ann', '--identifier', 'eppn=a@example.org'], '', 'needs its --issuer'],
    [['ann@example.org', '--role', 'boss'], '', 'ROLE_UNKNOWN'],
    [['root', '--with-password'], '', 'one line on standard input'],
    [['root', '--with-password'], 'short', 'PASSWORD_REJECTED'],
  ])('refuses %j with the input %j', (args, input, message) => {
    expect(site().shibkit(['users', 'create-admin', ...args], input)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });
});

const DIGEST = sha1(`salt${sha1(PASSWORD)}`);
const HEADER = 'id,login,hashed_password,salt,firstname,lastname,mail,admin,status,type,auth_source_id';
const REDMINE = `${HEADER}
1,root,${DIGEST},salt,Zoë,Null,root@example.org,t,1,User,NULL
2,,,\\N,,Anonymous,,f,0,AnonymousUser,\\N
3,,,NULL,,Developers,,f,1,Group,NULL
4,new,${DIGEST},salt,N,N,NULL,0,2,User,
5,locked,${DIGEST},salt,L,L,,0,3,User,
6,dir,${DIGEST},salt,D,D,,0,1,User,7.0
`;
const IMPORT = ['users', 'import', 'users.csv', '--from', 'redmine', '--auth-source', '7=ldap'];
const listed = (json, ...args) =>
  json(['users', 'list', ...args])
    .users.map(({ login, status, source, roles }) => `${login} ${status} ${source} ${roles}`.trim())
    .sort();

describe('shibkit users import', () => {
  it.each([
    ['as exported', REDMINE],
    ['from a spreadsheet', fromWindows(REDMINE.replace(HEADER, `${HEADER.toUpperCase()}\n`).replaceAll(',', ';'))],
  ])("brings Redmine's users and passwords over, %s", async (_form, text) => {
    const { json, folder } = site({ 'users.csv': text });
    expect(json([...IMPORT, '--dry-run'])).toMatchObject({ status: 0, valid: 4, created: 0, skipped: { length: 2 } });
    expect(json(IMPORT).created).toBe(4);
    expect(listed(json)).toEqual([
      'dir active ldap',
      'locked suspended password',
      'new pending password',
      'root active password admin',
    ]);
    expect(await (await running(folder)).logIn('root', PASSWORD)).toMatchObject({
      name: 'Zoë Null',
      email: 'root@example.org',
    });
  });

  it('keeps an account waiting that restful-authentication suspended before it was activated', () => {
    const rows = ['never,,,suspended,,c0de', 'unasked,,,suspended,,', 'once,,,suspended,2009-01-01,'];
    const { json } = site({
      'users.csv': ['login,crypted_password,salt,state,activated_at,activation_code', ...rows].join('\n'),
    });
    json(['users', 'import', 'users.csv', '--from', 'restful-authentication']);
    const lifted = ['never', 'unasked', 'once'].map((login) => json(['users', 'unsuspend', login]).user);
    expect(lifted.map(({ status, awaiting }) => awaiting ?? status)).toEqual(['email', 'approval', 'active']);
  });

  it("brings restful-authentication's states and passwords over", async () => {
    let digest = 'key';
    for (let round = 0; round < 10; round++) digest = sha1([digest, 'salt', PASSWORD, 'key'].join('--'));
    const rows = ['passive', 'pending', 'active', 'suspended', 'deleted'].map(
      (state) => `${state},${digest},salt,${state}`,
    );
    const { json, folder } = site({ 'users.csv': ['login,crypted_password,salt,state', ...rows].join('\n') });
    const command = ['users', 'import', '-', '--from', 'restful-authentication'];
    expect(json(command.with(2, 'users.csv')).skipped).toEqual([{ line: 6, login: 'deleted', reason: 'deleted' }]);
    json(
      command,
      `login,crypted_password,salt,activated_at\nwaits,${digest},salt,NULL\ndone,${digest},salt,2009-01-01\n`,
    );
    const states = [
      'active active',
      'done active',
      'passive passive',
      'pending pending',
      'suspended suspended',
      'waits pending',
    ];
    expect(listed(json)).toEqual(states.map((each) => `${each} password`));
    expect((await (await running(folder)).logIn('active', PASSWORD)).login).toBe('active');
  });

  it('imports nothing if a row is wrong, though the store would take the others', () => {
    const { json } = site({ 'users.csv': `${REDMINE}7,odd,${DIGEST},salt,O,O,,0,4,User,\n` });
    expect(json(IMPORT)).toMatchObject({ status: 1, created: 0, errors: [{ line: 8, login: 'odd' }] });
    expect(listed(json)).toEqual([]);
  });

  it('names every wrong row, and no digest', () => {
    const rows = [
      `ROOT,${DIGEST},salt,,,,0,1,User,`,
      'excel,1.2E+39,salt,,,,0,1,User,',
      'far,,,,,,0,1,User,9',
      `,${DIGEST},,,,,0,1,User,`,
    ];
    const { status, stdout } = site({ 'users.csv': REDMINE + rows.map((row) => `9,${row}\n`).join('') }).shibkit(
      IMPORT,
    );
    expect(status).toBe(1);
    expect(stdout).toMatch(
      /Line 8 .*has this login.*\nLine 9 .*40 hex digits.*\nLine 10 .*--auth-source 9=.*\nLine 11: login is empty/,
    );
    expect(stdout).not.toContain(DIGEST);
  });
});

describe('shibkit users', () => {
  it('approves, grants, revokes, suspends and unsuspends, by login or by id', { timeout: 180_000 }, () => {
    const { json } = site({ 'users.csv': REDMINE });
    json(IMPORT);
    const { id, status } = json(['users', 'approve', 'NEW']).user;
    expect(status).toBe('active');
    json(['users', 'grant', id, 'editor']);
    expect(listed(json, '--role', 'editor')).toEqual(['new active password editor']);
    expect(json(['users', 'revoke', 'new', 'editor']).user.roles).toEqual([]);
    expect(json(['users', 'suspend', id]).user.status).toBe('suspended');
    json(['users', 'unsuspend', 'locked']);
    expect(listed(json, '--status', 'suspended')).toEqual(['new suspended password']);
    expect(json(['users', 'suspend', 'nobody'])).toMatchObject({ status: 2, error: { code: 'USER_NOT_FOUND' } });
  });

  it('lists past the first page', () => {
    const rows = Array.from({ length: 1200 }, (_, index) => `u${index},,1`);
    const { json, shibkit } = site({ 'users.csv': ['login,hashed_password,status', ...rows].join('\n') });
    expect(shibkit(IMPORT).stderr).toContain('no salt column');
    expect(json(['users', 'list']).users).toHaveLength(1200);
  });
});
