// Records a database of the current schema version, written through the product. See CONTRIBUTING.md.
import assert from 'node:assert/strict';
import { hash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { legacyHash } from '@shibkit/password';
import Sqlite from 'libsql';
import { inScratch } from '../../../../scripts/scratch.mjs';
import { createLedger, MIGRATIONS } from '../../../sql/src/store/migrations.js';
import { everyUser, PASSWORD, startSite } from './fixture-site.js';

const sha1 = (text: string) => hash('sha1', text, 'hex');
const salt = 'c0ffee';
const key = 'the old site key';
const stretched = Array.from({ length: 10 }).reduce((digest) => sha1([digest, salt, PASSWORD, key].join('--')), key);
const LEGACY = { redmine: sha1(salt + sha1(PASSWORD)), 'restful-authentication': stretched };

const vetoed = new Set();

async function populate({ auth, client, fromSp }) {
  const ok = ({ status, body }) => assert.equal(status, 200, body);
  const staff = (name) => ({
    eppn: `${name}@example.org`,
    'subject-id': `${name}-id@example.org`,
    affiliation: 'staff@example.org',
  });
  const people = [];

  for (const state of ['passive', 'pending', 'active', 'suspended', 'deleted']) {
    const status = ['passive', 'pending'].includes(state) ? state : 'active';
    const create = (login, rest) => auth.users.create({ login, status, ...rest });
    const made = [];

    const sso = { ...staff(`sso-${state}`), displayName: "山田 だ O'Neil\\", mail: `sso-${state}@example.org` };
    if (status === 'active') ok(await client(fromSp(sso)).get('/auth/me'));
    else await create(sso.eppn, { source: 'shibboleth' });
    made.push({ id: (await auth.users.find({ login: sso.eppn })).id, sso });

    const logins = {
      [`password-${state}`]: {
        password: PASSWORD,
        email: `password-${state}@example.org`,
        roles: ['admin', 'manager@apollo'],
      },
    };
    for (const [format, digest] of Object.entries(LEGACY))
      logins[`${format}-${state}`] = { passwordHash: legacyHash({ format, digest, salt }) };
    for (const [login, rest] of Object.entries(logins)) made.push({ id: (await create(login, rest)).id, login });

    // Linking takes a login, so only an account that has been active can be linked.
    if (status === 'active') {
      const login = `linked-${state}`;
      const { id } = await create(login, { password: PASSWORD });
      const [browser, headers, path] = [client(), fromSp(staff(login)), '/auth/sso/shibboleth/link'];
      ok(await browser.post('/auth/login', { json: { login, password: PASSWORD } }));
      await browser.post(path, { json: {} });
      const { shown } = (await browser.get(`${path}/confirm`, { headers })).json();
      ok(await browser.post(`${path}/confirm`, { headers, json: { shown } }));
      made.push({ id, login, sso: staff(login) });
    }
    for (const person of made) {
      if (state === 'suspended') await auth.users.suspend(person.id);
      if (state === 'deleted') await auth.users.delete(person.id);
      people.push({ ...person, state });
    }
  }

  const [local, federated] = [client(), client()];
  ok(await local.post('/auth/login', { form: { login: 'password-active', password: PASSWORD, remember: 'on' } }));
  const headers = fromSp(people.find(({ sso, state }) => sso && state === 'active').sso);
  ok(await federated.get('/auth/sso/shibboleth', { headers }));
  const owner = await auth.users.find({ login: 'password-active' });
  const { key: apiKey } = await auth.apiKeys.create(owner.id, { name: 'Feed reader', expiresIn: 86_400 });

  // What a format has to keep besides: a login that was refused, and an SSO session that was ended.
  const leaver = staff('leaver');
  const { id } = (await client(fromSp(leaver)).get('/auth/me')).json();
  const refused = { sso: leaver, apiKey: (await auth.apiKeys.create(id)).key };
  vetoed.add(id);
  assert.equal((await client(fromSp(leaver)).get('/auth/me')).json().code, 'LOGIN_VETOED');
  const endedHeaders = fromSp(staff('revoked'));
  await auth.sessions.revokeAll((await client(endedHeaders).get('/auth/me')).json().id);
  await auth.users.create({ login: 'unconfirmed', email: 'typed-in@example.org', emailConfirmed: false });

  const cookies = { local: local.cookies(), federated: federated.cookies() };
  return {
    people,
    cookies,
    spSession: headers['Shib-Session-ID'],
    apiKey,
    refused,
    endedHeaders,
    users: await everyUser(auth),
  };
}

await inScratch(async (folder) => {
  const file = join(folder, 'auth.db');
  const site = await startSite(`sqlite:${file}`, { hooks: { allowLogin: ({ userId }) => !vetoed.has(userId) } });
  const contents = await populate(site).finally(site.stop);

  const database = new Sqlite(file);
  const tables = database.prepare("select name from sqlite_master where type = 'table' order by name").all();
  const rows = Object.fromEntries(tables.map(({ name }) => [name, database.prepare(`select * from ${name}`).all()]));
  database.close();
  const schema = Object.fromEntries(
    ['sqlite', 'postgres', 'mysql'].map((dialect) => [
      dialect,
      [
        ...createLedger(dialect, 'shibkit_'),
        ...MIGRATIONS.flatMap(({ statements }) => statements(dialect, 'shibkit_')),
      ],
    ]),
  );
  const fixture = JSON.stringify({ madeAt: Date.now(), ...contents, schema, rows }, null, 2);
  // A released fixture stands for users' databases, so it is never written again.
  writeFileSync(new URL(`fixtures/v${MIGRATIONS.length}.json`, import.meta.url), `${fixture}\n`, { flag: 'wx' });
});
