import { execFileSync, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { openDatabase, sqlStore } from '@shibkit/sql';
import { sql } from 'kysely';
import { describe, expect, it, onTestFinished } from 'vitest';
import { configured } from '../../../cli/test/app.js';
import { ann, bearer, bob, cookieOf, startSite } from '../../../core/test/site.js';
import { account, closedAfterTest, execute } from '../stores/samples.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

function newApp() {
  const app = configured({ rest: "store: sqlStore('sqlite:auth.db')" });
  return { ...app, url: `sqlite:${join(app.folder, 'auth.db')}` };
}

describe('shibkit backup', () => {
  it('copies a store that is being written to, whole, for its owner alone', async () => {
    const app = newApp();
    const store = closedAfterTest(sqlStore(app.url));
    let made = 0;
    const add = async () => store.createAccounts([account(`user-${++made}`)]);
    while (made < 31) await add();
    const command = spawn(process.execPath, [here('../../../cli/bin/shibkit.js'), 'backup', 'copy.db'], {
      cwd: app.folder,
      env: { KEY: 'a-secret-of-more-than-16-characters' },
    });
    while (command.exitCode === null) await add().then(() => new Promise((next) => setTimeout(next, 2)));
    expect([command.exitCode, statSync(join(app.folder, 'copy.db')).mode & 0o777]).toEqual([0, 0o600]);

    const copy = `sqlite:${join(app.folder, 'copy.db')}`;
    const count = async (table) => (await execute(copy, `select * from shibkit_${table}`)).length;
    expect(await execute(copy, 'pragma integrity_check')).toEqual([{ integrity_check: 'ok' }]);
    expect(await count('accounts')).toBeGreaterThan(31);
    expect(await count('account_keys')).toBe(await count('accounts'));
  });

  it('replaces no file, copies no database that is not there, and migrates nothing', async () => {
    const app = newApp();
    expect(app.json(['backup', 'copy.db']).error.code).toBe('SCHEMA_MISMATCH');
    app.json(['migrate']);
    await execute(app.url, 'delete from shibkit_migrations where version > 1');
    expect(app.json(['backup', "it's.db"]).status).toBe(0);
    expect(await execute(app.url, 'select version from shibkit_migrations')).toEqual([{ version: 1 }]);
    for (const [path, cause] of [
      ['auth.db', 'exists'],
      ['no/copy.db', 'folder does not exist'],
    ])
      expect(app.json(['backup', path]).error.message).toContain(cause);
    expect(readdirSync(app.folder).filter((name) => /copy|partial/.test(name))).toEqual([]);
    expect(configured({ rest: 'store: memoryStore()' }).json(['backup', 'x']).error.message).toContain('pg_dump');
  });
});

it("restores a backup by the docs' steps, after a kill, and revives no session", async () => {
  const app = newApp();
  const page = readFileSync(here('../../../../docs/production.md'), 'utf8');
  const run = (heading) => {
    const [, steps] = /```sh\n(.*?)```/s.exec(page.slice(page.indexOf(heading)));
    const env = { PATH: process.env.PATH, KEY: 'a-secret-of-more-than-16-characters' };
    execFileSync('sh', ['-ec', steps.replaceAll('npx shibkit', `node ${here('../../../cli/bin/shibkit.js')}`)], {
      cwd: app.folder,
      env,
    });
  };
  const before = await startSite({ store: sqlStore(app.url), session: { rememberSso: true } });
  const [browser, headers] = [before.client(), ann()];
  await browser.get('/auth/sso/shibboleth?remember=1', { headers });
  const { id } = await before.visit(cookieOf(browser));
  const key = bearer(await before.auth.apiKeys.create(id));
  await before.auth.close();
  run('## Back up');

  // It leaves a write-ahead log behind, which belongs to the database as it is now.
  const writer = fork(here('sqlite-writer.mjs'), [app.url], { execArgv: [] });
  for (let n = 0; n < 30; n++) await once(writer.send(`later-${n}`) && writer, 'message');
  await once(writer.kill('SIGKILL') && writer, 'exit');
  run('### Restore');

  const after = await startSite({ store: sqlStore(app.url), session: { rememberSso: true } });
  expect((await after.auth.users.list()).users.map((user) => user.id)).toEqual([id]);
  expect(await execute(app.url, 'pragma integrity_check')).toEqual([{ integrity_check: 'ok' }]);
  const device = { Cookie: `shibkit_remember=${browser.cookies().shibkit_remember}` };
  const ways = [cookieOf(browser), device, headers, key, ann()];
  expect(await Promise.all(ways.map(async (way) => (await after.visit(way)).status ?? 200))).toEqual([
    401, 401, 401, 401, 200,
  ]);
});

it('serves sessions while another process holds the write lock', async () => {
  const { url } = newApp();
  const site = await startSite({ store: sqlStore(url, { timeout: 1000 }) });
  const session = cookieOf(await site.loggedIn(ann()));
  const other = openDatabase(url);
  onTestFinished(() => other.destroy());
  await sql`update shibkit_tokens set used_at = used_at - 600000`.execute(other);
  await other.transaction().execute(async () => {
    const order = [];
    await Promise.all([bob(), session, session].map(async (way) => order.push((await site.visit(way)).status ?? 200)));
    expect(order).toEqual([200, 200, 503]);
  });
});

it('answers other reads while a write waits for another process', async () => {
  const { url } = newApp();
  const store = closedAfterTest(sqlStore(url, { timeout: 20_000 }));
  await store.createAccounts([account('ann')]);
  const other = openDatabase(url);
  onTestFinished(() => other.destroy());
  let writing;
  await other.transaction().execute(async () => {
    writing = Promise.all(['bob', 'cy'].map((login) => store.createAccounts([account(login)])));
    await new Promise((later) => setTimeout(later, 50));
    expect(await store.listAccounts({ limit: 5 })).toHaveLength(1);
  });
  expect([await writing, (await store.listAccounts({ limit: 5 })).length]).toEqual([[true, true], 3]);
});

it('writes again once its file has become writable', async () => {
  const app = newApp();
  app.json(['migrate']);
  const files = readdirSync(app.folder).flatMap((name) => (name.startsWith('auth.db') ? join(app.folder, name) : []));
  // Root may write to any file, so then the writer becomes nobody.
  if (process.getuid() === 0) for (const path of [app.folder, ...files]) chownSync(path, 65534, 65534);
  const setMode = (mode) => {
    for (const name of readdirSync(app.folder)) if (name.startsWith('auth.db')) chmodSync(join(app.folder, name), mode);
  };
  setMode(0o444);
  const writer = fork(here('sqlite-writer.mjs'), [app.url], { execArgv: [] });
  onTestFinished(() => writer.kill());
  const write = async (login) => (await once(writer.send(login) && writer, 'message'))[0];
  writer.send({ uid: 65534 });
  expect(await write('early')).toContain('read-only');
  setMode(0o644);
  await expect.poll(() => write('late'), { timeout: 8000, interval: 200 }).toBe('late');
});

it('lets the event loop turn many times while it searches for a rare term', async () => {
  const store = closedAfterTest(sqlStore(newApp().url));
  await store.createAccounts(Array.from({ length: 30_000 }, (_, n) => account(`user-${n}`, { roles: ['member'] })));
  for (const role of [undefined, 'member']) {
    let turns = 0;
    let timer = setImmediate(function count() {
      turns++;
      timer = setImmediate(count);
    });
    expect(await store.listAccounts({ search: 'user-29999', role, limit: 50 })).toHaveLength(1);
    clearImmediate(timer);
    expect(turns).toBeGreaterThanOrEqual(12);
  }
});
