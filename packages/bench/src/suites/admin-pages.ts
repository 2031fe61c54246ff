import assert from 'node:assert/strict';
import { join } from 'node:path';
import { startPostgres } from '@shibkit/conformance/servers/postgres';
import { openDatabase } from '@shibkit/sql';
import { sql } from 'kysely';
import { median, table, target, whole } from '../report.js';
import { type Server, startServer } from '../start-server.js';
import { timedGet } from '../timed-get.js';
import { spHeaders } from '../workload.js';

const SIZES = [100_000, 1_000_000];
const ROUNDS = 5;
const DEFAULT_TIMEOUT = 2500;

/** Each with the number of accounts that it must show. The rare term is the last copy's login. */
const pagesFor = (size: number): [title: string, query: string, rows: number][] => [
  ['First page', '', 50],
  ['A rare status', 'status=suspended', 50],
  ['A common role', 'role=member', 50],
  ['A rare role', 'role=admin', 1],
  ['A common term', 'search=example', 50],
  ['A common term and a common role', 'search=example&role=member', 50],
  ['A rare term', `search=user${size}@`, 1],
  ['A rare term and a common role', `search=user${size}@&role=member`, 1],
  ['A common term and a rare role', 'search=example&role=admin', 1],
];

/** Copies one real login's account, each with its own id and login. One in a thousand is suspended. */
async function multiply(url: string, size: number): Promise<void> {
  const isSqlite = url.startsWith('sqlite:');
  const statements = [
    `create table people as with recursive counted (n) as (select 1 union all select n + 1 from counted where n < ${size})
      select n, ${isSqlite ? 'lower(hex(randomblob(16)))' : "md5('id ' || n)"} as id, a.created_at - ${size} + n as at,
      case when n % 1000 = 1 then 'suspended' else 'active' end as status from counted, shibkit_accounts a`,
    'insert into shibkit_account_roles select p.id, r.hash, p.status, at from people p, shibkit_account_roles r',
    `insert into shibkit_accounts select p.id, p.status, a.version, at,
      replace(replace(replace(a.summary, a.id, p.id), 'user0@', 'user' || n || '@'), '"active"', '"' || p.status || '"'),
      replace(a.search, 'user0', 'user' || n), a.details from people p, shibkit_accounts a`,
    'drop table people',
    isSqlite ? 'pragma wal_checkpoint(truncate)' : 'vacuum analyze',
  ];
  const db = openDatabase(url, { timeout: 900_000 });
  for (const statement of statements) await sql.raw(statement).execute(db);
  await db.destroy();
}

async function timePages(server: Server, size: number) {
  const headers = { ...spHeaders(size + 1), entitlement: encodeURIComponent('urn:example:app:admin') };
  const { cookie } = await timedGet(server.port, '/', headers);
  for (let warmUp = 0; warmUp < 100; warmUp++) {
    await timedGet(server.port, '/auth/admin/users?search=example', { Cookie: cookie, Accept: 'text/html' });
  }
  const results = [];
  for (const [title, query, rows] of pagesFor(size)) {
    const path = `/auth/admin/users?${query}`;
    const open = () => timedGet(server.port, path, { Cookie: cookie, Accept: 'text/html' });
    const { body } = await open();
    assert.equal(new Set(body.match(/href="\/auth\/admin\/users\/[\w-]{32,}"/g)).size, rows, path);
    await server.usage({ watchStalls: true });
    const times = [];
    for (let round = 0; round < ROUNDS; round++) times.push((await open()).millis);
    results.push({ title, millis: median(times), stall: (await server.usage()).stallMillis });
  }
  return results;
}

async function measure(url: string, size: number) {
  const server = await startServer('site', 'shibkit', url);
  try {
    await timedGet(server.port, '/', { ...spHeaders(0), Connection: 'close' });
    await multiply(url, size);
    return await timePages(server, size);
  } finally {
    await server.stop();
  }
}

export async function adminPages(folder: string): Promise<void> {
  const columns = new Map<string, Awaited<ReturnType<typeof measure>>>();
  for (const size of SIZES) {
    columns.set(`SQLite, ${whole(size)}`, await measure(`sqlite:${join(folder, `admin-${size}.db`)}`, size));
  }
  const postgres = await startPostgres();
  try {
    for (const size of SIZES) {
      columns.set(`PostgreSQL, ${whole(size)}`, await measure(await postgres.createDatabase(), size));
    }
  } finally {
    await postgres.stop();
  }

  const results = [...columns.values()];
  const longestStall = (pages: { stall: number }[]) => Math.max(...pages.map(({ stall }) => stall));
  table(
    'Admin pages',
    ['Page, ms', ...columns.keys()],
    [
      ...pagesFor(0).map(([title], row) => [title, ...results.map((pages) => whole(pages[row]?.millis ?? Number.NaN))]),
      ['Longest stall', ...results.map((pages) => whole(longestStall(pages)))],
    ],
  );
  target('longest stall, ms', longestStall(results.flat()), 20);
  target('slowest page, ms', Math.max(...results.flat().map(({ millis }) => millis)), DEFAULT_TIMEOUT);
}
