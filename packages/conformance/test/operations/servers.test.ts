// What a database server does to the store: locks, a switch-over, refused writes, and TLS.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { admin } from '@shibkit/admin';
import { startMariadb } from '@shibkit/conformance/servers/mariadb';
import { startPgbouncer } from '@shibkit/conformance/servers/pgbouncer';
import { startPostgres } from '@shibkit/conformance/servers/postgres';
import { available } from '@shibkit/conformance/servers/requires';
import { startTcpProxy } from '@shibkit/conformance/servers/tcp-proxy';
import { openDatabase, sqlStore } from '@shibkit/sql';
import { sql } from 'kysely';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { configured } from '../../../cli/test/app.js';
import { ann, bearer, bob, cookieOf, startSite } from '../../../core/test/site.js';
import { account, closedAfterTest, execute, keyOf, token } from '../stores/samples.js';

const POSTGRES = {
  start: startPostgres,
  lockAll: 'lock table shibkit_tokens',
  lockWrites: 'lock table shibkit_tokens, shibkit_accounts in exclusive mode',
  backends:
    "select state = 'active' as busy from pg_stat_activity where datname = current_database() and backend_type = 'client backend'",
  readOnly: (on) => [`alter system set default_transaction_read_only = ${on}`, 'select pg_reload_conf()'],
  appUser: async (url) => url,
  isEncrypted: 'select ssl as yes from pg_stat_ssl where pid = pg_backend_pid()',
};

const MARIADB = {
  start: startMariadb,
  lockAll: 'lock tables shibkit_tokens write',
  lockWrites: 'select * from shibkit_tokens join shibkit_accounts for update',
  backends: "select command = 'Query' as busy from information_schema.processlist where db = database()",
  readOnly: (on) => [`set global read_only = ${on}`],
  // A superuser may write to a read-only server.
  async appUser(url) {
    await execute(url, `grant all on ${new URL(url).pathname.slice(1)}.* to app@'127.0.0.1' identified by 'app'`);
    return Object.assign(new URL(url), { username: 'app', password: 'app' }).href;
  },
  isEncrypted:
    "select variable_value <> '' as yes from information_schema.session_status where variable_name = 'Ssl_cipher'",
};

/** Holds a lock until the result is called, or the test ends. */
async function lock(url, statement) {
  const db = openDatabase(url);
  const held = await db.startTransaction().execute();
  await sql.raw(statement).execute(held);
  onTestFinished(() => db.destroy());
  return async () => {
    await held.rollback().execute();
    await db.destroy();
  };
}

describe.each([
  ['PostgreSQL', 'postgres', POSTGRES],
  ['MariaDB', 'mariadb', MARIADB],
])('on %s', (_, requirement, kind) => {
  describe.runIf(available(requirement, 'pgbouncer'))('a server', () => {
    let server;
    beforeAll(async () => {
      server = await kind.start({ tls: true });
    });
    afterAll(() => server?.stop());

    async function setReadOnly(target, on) {
      await execute(target.url, ...kind.readOnly(on));
      // PostgreSQL tells its backends by a signal.
      await sleep(100);
    }

    const ways = { directly: async (url) => url };
    if (kind === POSTGRES) {
      ways['over TLS'] = async (url) => `${url}?sslmode=no-verify`;
      ways['with query_timeout'] = async (url) => `${url}?query_timeout=100&application_name=a%20b`;
      ways['behind PgBouncer'] = async (url) => {
        const pooler = await startPgbouncer(url);
        onTestFinished(pooler.stop);
        return pooler.reroute(url);
      };
    }

    it.each(Object.keys(ways).flatMap((way) => ['lockAll', 'lockWrites'].map((which) => [way, which])))(
      'stops the statements that time out, so that the pool keeps its size: %s, %s',
      async (way, which) => {
        const url = await server.createDatabase();
        const store = closedAfterTest(sqlStore(await ways[way](url), { timeout: 300, poolSize: 4 }));
        await store.migrate();
        await store.createToken(token('t'));
        await store.createAccounts([account('ann')]);
        const unlock = await lock(url, kind[which]);
        const watcher = openDatabase(url, { poolSize: 1 });
        onTestFinished(() => watcher.destroy());
        const backends = async () => (await sql.raw(kind.backends).execute(watcher)).rows;
        const busy = async () => (await backends()).filter((row) => Number(row.busy)).length - 1;

        const use = () =>
          which === 'lockAll' ? store.findToken({ hash: keyOf('t') }) : store.updateToken(keyOf('t'), { usedAt: 9 });
        const calls = [];
        let most = 0;
        for (let round = 0; round < 40; round++) {
          calls.push(...[1, 2, 3].map(() => use().catch(({ code }) => code)));
          await sleep(50);
          most = Math.max(most, await busy());
        }
        expect(new Set(await Promise.all(calls))).toEqual(new Set(['STORE_UNAVAILABLE']));
        expect(most).toBeGreaterThan(0);
        expect(most).toBeLessThanOrEqual(4);
        await vi.waitFor(async () => expect(await busy()).toBe(0), 5000);
        await unlock();
        await vi.waitFor(async () => expect((await store.findToken({ hash: keyOf('t') })).token.usedAt).toBe(1), 5000);
      },
    );

    it('moves a process that only reads to the new primary, where it sees a suspension', async () => {
      const next = await kind.start();
      onTestFinished(next.stop);
      const old = await kind.start();
      onTestFinished(old.stop);
      const [oldUrl, nextUrl] = [await old.createDatabase(), await next.createDatabase()];
      await kind.appUser(nextUrl);
      const proxy = await startTcpProxy(old.port);
      onTestFinished(proxy.stop);
      const url = proxy.reroute(await kind.appUser(oldUrl));
      const [reader, writer] = [await startSite({ store: sqlStore(url) }), await startSite({ store: sqlStore(url) })];
      const session = cookieOf(await writer.loggedIn(ann()));
      const { id } = await reader.visit(session);

      const elsewhere = await startSite({ store: sqlStore(nextUrl) });
      await elsewhere.auth.users.list();
      const [from, to] = [openDatabase(oldUrl), openDatabase(nextUrl)];
      for (const table of ['shibkit_accounts', 'shibkit_account_keys', 'shibkit_tokens'])
        await to
          .insertInto(table)
          .values(await from.selectFrom(table).selectAll().execute())
          .execute();
      await Promise.all([from.destroy(), to.destroy()]);
      await setReadOnly(old, 'on');
      proxy.retarget(next.port);

      expect((await writer.auth.users.create({ login: 'new' })).login).toBe('new');
      expect((await elsewhere.visit(session)).id).toBe(id);
      await elsewhere.auth.users.suspend(id);
      expect((await reader.visit(session)).status).toBe(401);
    });

    it.each(['wait for a lock', 'are refused'])(
      'serves sessions and keys while writes %s, and says what was not stored',
      async (how) => {
        const url = await server.createDatabase();
        const store = sqlStore(await kind.appUser(url), { timeout: 1500, poolSize: 4 });
        const site = await startSite({ store, roles: { admin: true }, plugins: [admin()] });
        const browser = await site.loggedIn(ann());
        const { id } = await site.visit(cookieOf(browser));
        const key = bearer(await site.auth.apiKeys.create(id));
        const other = await site.visit(bob());
        await execute(url, 'update shibkit_tokens set used_at = used_at - 600000');
        const recover =
          how === 'are refused'
            ? await setReadOnly(server, 'on').then(() => () => setReadOnly(server, 'off'))
            : await lock(url, kind.lockWrites);
        onTestFinished(() => setReadOnly(server, 'off'));

        let failed = 0;
        const logins = Array.from({ length: 12 }, () => site.visit(ann()).finally(() => failed++));
        await sleep(200);
        const users = await Promise.all([cookieOf(browser), key, cookieOf(browser), key].map(site.visit));
        expect(users.map((user) => user.id)).toEqual([id, id, id, id]);
        // They did not wait for a connection that a login was holding.
        if (how === 'wait for a lock') expect(failed).toBe(0);
        expect(new Set((await Promise.all(logins)).map(({ status }) => status))).toEqual(new Set([503]));

        const [suspension, logout, health] = await Promise.all([
          browser.post(`/auth/admin/users/${other.id}/suspend`, { browser: true }),
          browser.post('/auth/logout', { browser: true }),
          site.auth.health(),
        ]);
        expect([suspension.status, suspension.body]).toEqual([503, expect.stringContaining('may not have been saved')]);
        expect([logout.status, logout.headers['set-cookie'], logout.body]).toEqual([
          503,
          undefined,
          expect.stringContaining('You are not logged out'),
        ]);
        expect(health.checks.slice(0, 2).map(({ ok }) => ok)).toEqual([true, false]);
        await recover();
        await vi.waitFor(async () => expect((await site.visit(ann())).id).toBe(id), 10_000);
      },
    );

    it('logs each cause, how often it happened, and its end; and doctor finds a read-only store', async () => {
      const url = await kind.appUser(await server.createDatabase());
      const site = await startSite({ store: sqlStore(url) });
      await site.visit(ann());
      onTestFinished(() => server.resume().then(() => setReadOnly(server, 'off')));
      await setReadOnly(server, 'on');
      for (let n = 0; n < 3; n++) await site.visit(bob());
      const report = configured({ rest: `store: sqlStore('${url}')` }).json(['doctor']);
      expect(report.findings).toMatchObject([{ check: 'store', problem: expect.stringContaining('read-only') }]);
      await setReadOnly(server, 'off');
      await server.halt();
      await sleep(100);
      for (let n = 0; n < 2; n++) await site.visit(bob());
      await server.resume();
      expect((await site.visit(bob())).login).toBe('bob@example.org');
      expect(site.logs.map(({ message }) => message)).toEqual([
        expect.stringMatching(/It is read-only\. [^(]*$/),
        expect.stringMatching(/ECONNREFUSED.*URL\.$/),
        expect.stringMatching(/ECONNREFUSED.*works again, after failing 2 times/),
        expect.stringMatching(/read-only.*works again, after failing 3 times/),
      ]);
    });

    const outcomeOf = async (url) => {
      const db = openDatabase(url);
      return sql
        .raw(kind.isEncrypted)
        .execute(db)
        .then(
          ({ rows }) => (Number(rows[0].yes) ? 'TLS' : 'plain'),
          ({ message }) => message,
        )
        .finally(() => db.destroy());
    };

    it.each(
      kind === POSTGRES
        ? [
            ['', 'plain'],
            ['sslmode=no-verify', 'TLS'],
            ['sslmode=verify-full&sslrootcert=CA', 'TLS'],
            ['sslmode=require', 'sslrootcert=<file>'],
            ['sslmode=verify-full&sslrootcert=CA&host=127.0.0.1', 'another name'],
          ]
        : [
            ['', 'plain'],
            ['ssl-mode=DISABLED', 'plain'],
            ['ssl-mode=REQUIRED', 'TLS'],
            ['sslmode=verify-full&ssl-ca=CA', 'TLS'],
            ['ssl-ca=CA', 'TLS'],
            ['ssl={"rejectUnauthorized":false}', 'TLS'],
            ['sslmode=verify-full', 'ssl-ca=<file>'],
            ['ssl=true', 'ssl-ca=<file>'],
          ],
    )('connects with ?%s: %s', async (query, outcome) => {
      expect(
        await outcomeOf(`${server.url.replace('127.0.0.1', 'localhost')}?${query.replace('CA', server.caFile)}`),
      ).toContain(outcome);
    });

    it('does not connect without TLS when its URL asks for that', async () => {
      const plain = await kind.start();
      onTestFinished(plain.stop);
      expect(await outcomeOf(`${plain.url}?sslmode=require`)).toContain('the server has none');
    });

    it('waits for a connection as long as its URL says', async () => {
      const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
      await once(silent, 'listening');
      onTestFinished(() => void silent.close());
      const search = kind === POSTGRES ? 'connect_timeout=1' : 'connectTimeout=1000';
      const db = openDatabase(Object.assign(new URL(server.url), { port: silent.address().port, search }).href, {
        timeout: 50,
      });
      onTestFinished(() => db.destroy());
      const began = performance.now();
      await expect(sql`select 1`.execute(db)).rejects.toMatchObject({ code: 'STORE_UNAVAILABLE' });
      expect(performance.now() - began).toBeGreaterThan(900);
    });

    if (kind !== POSTGRES) return;

    it('searches within a role that has many members, and within one that has few', async () => {
      const store = closedAfterTest(sqlStore(await server.createDatabase(), { timeout: 60_000 }));
      const rolesOf = (n) => (n === 7 ? ['rare'] : ['member']);
      await store.createAccounts(
        Array.from({ length: 20_010 }, (_, n) => account(`user-${n}.`, { roles: rolesOf(n) })),
      );
      const found = async (search, role) => (await store.listAccounts({ search, role, limit: 5 })).length;
      const counts = [
        found('user-8.', 'member'),
        found('user-7.', 'member'),
        found('user', 'rare'),
        found('-8', 'rare'),
      ];
      expect(await Promise.all(counts)).toEqual([1, 0, 1, 0]);
    });

    it('cancels over TLS too', async () => {
      const proxy = await startTcpProxy(server.port);
      onTestFinished(proxy.stop);
      const db = openDatabase(`${proxy.reroute(server.url)}?sslmode=no-verify`, { timeout: 500 });
      onTestFinished(() => db.destroy());
      await expect(sql`select pg_sleep(30)`.execute(db)).rejects.toThrow('500 ms');
      // The protocol's number for a request to start TLS.
      await vi.waitFor(() =>
        expect(proxy.greetings.map((bytes) => bytes.readInt32BE(4))).toEqual([80_877_103, 80_877_103]),
      );
    });

    it('keeps its tables in the schema that the URL sets, and names a wrong password behind PgBouncer', async () => {
      const url = await server.createDatabase();
      await execute(url, 'create schema auth');
      await closedAfterTest(sqlStore(`${url}?options=-csearch_path%3Dauth`)).createToken(token('t'));
      expect(await execute(url, 'select hash from auth.shibkit_tokens')).toHaveLength(1);
      for (const way of ['directly', 'behind PgBouncer']) {
        const wrong = Object.assign(new URL(await ways[way](url)), { password: 'wrong' }).href;
        expect(await outcomeOf(wrong)).toContain('user and password');
      }
    });
  });
});
