import { setTimeout as sleep } from 'node:timers/promises';
import { openDatabase, sqlStore } from '@shibkit/sql';
import { Migrator } from 'kysely';
import { expect, it, onTestFinished } from 'vitest';
import { onEachDatabase } from './databases.js';
import { account, closedAfterTest, execute, keyOf, token } from './samples.js';
import { inFourProcesses, startWorker } from './workers.js';

onEachDatabase((database) => {
  const open = (url: string, options = {}) => closedAfterTest(sqlStore(url, options));

  it('runs each migration once when processes start together', async () => {
    const ran = await inFourProcesses<string[]>('migrate', await database.create());
    expect(ran.flat()).toEqual(['accounts-and-tokens', 'standing-and-search']);
  });

  it('makes one account of 32 first logins in four new processes, and loses no count', async () => {
    const url = await database.create();
    expect((await inFourProcesses('firstLogins', url)).sort()).toEqual([0, 0, 0, 1]);
    const store = open(url);
    expect(await store.listAccounts({ limit: 99 })).toHaveLength(1);
    expect((await store.count(keyOf('counter'), 0, { now: 0, window: 10 })).count).toBe(32);
  });

  it('leaves no part of an account when its process is killed before the commit', async () => {
    const url = await database.create();
    expect((await (await startWorker('dieWhileCreating', url)).go()).signal).toBe('SIGKILL');
    for (const table of ['accounts', 'account_keys', 'account_roles']) {
      expect(await execute(url, `select * from shibkit_${table}`)).toEqual([]);
    }
    expect(await open(url).createAccounts([account('ann')])).toBe(true);
  });

  it.each([10, 25, 50])('recovers from a process that is killed %i ms into migrating', async (delay) => {
    const url = await database.create();
    const worker = await startWorker('migrate', url);
    await Promise.all([worker.go(), sleep(delay).then(worker.kill)]);
    const store = open(url, { timeout: 20_000 });
    expect(await store.createAccounts([account('ann')])).toBe(true);
    expect(await store.createToken(token('t'))).toBe(true);
  });

  it('finishes a migration that left only some of its tables', async () => {
    const url = await database.create();
    await open(url).migrate();
    await execute(url, 'delete from shibkit_migrations', 'drop table shibkit_tokens', 'drop table shibkit_counters');
    expect(await open(url).createToken(token('t'))).toBe(true);
  });

  it('with migrate: false, names the fix, and works once another process has migrated', async () => {
    const url = await database.create();
    const store = open(url, { migrate: false });
    await expect(store.findToken({ hash: keyOf('t') })).rejects.toThrow(/SCHEMA_MISMATCH.*store\.migrate\(\)/);
    expect(await open(url, { migrate: false }).migrate()).toEqual(['accounts-and-tokens', 'standing-and-search']);
    expect(await store.createToken(token('t'))).toBe(true);
    expect(await store.migrate()).toEqual([]);
  });

  it('refuses a newer schema, every time', async () => {
    const url = await database.create();
    await open(url).createToken(token('t'));
    await execute(url, "insert into shibkit_migrations values (99, 'future')");
    const store = open(url);
    const find = () => store.findToken({ hash: keyOf('t') });
    for (const use of [find, find, () => store.migrate()]) {
      await expect(use()).rejects.toThrow(/SCHEMA_MISMATCH.*version 99.*Upgrade/);
    }
  });

  it("keeps clear of the app's own migrations, and of a store with another prefix", async () => {
    const url = await database.create();
    await open(url).createAccounts([account('ann')]);
    expect(await open(url, { tablePrefix: 'other_' }).listAccounts({ limit: 9 })).toEqual([]);

    const db = openDatabase(url);
    onTestFinished(() => db.destroy());
    const up = () => Promise.resolve();
    const migrator = new Migrator({ db, provider: { getMigrations: async () => ({ first: { up } }) } });
    expect(await migrator.migrateToLatest()).toEqual({
      results: [{ migrationName: 'first', direction: 'Up', status: 'Success' }],
    });
  });

  it('imports 100,000 accounts in one call, or none of them', { timeout: 180_000 }, async () => {
    const store = open(await database.create(), { timeout: 20_000 });
    const accounts = Array.from({ length: 100_000 }, (_, n) => account(`user-${n}`));
    expect(await store.createAccounts([...accounts.slice(0, 2000), account('user-0')])).toBe(false);
    expect(await store.createAccounts(accounts)).toBe(true);
    expect(await store.findAccounts([keyOf('user-99999')])).toEqual(accounts.slice(-1));
  });
});
