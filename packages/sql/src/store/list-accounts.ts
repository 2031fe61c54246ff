import type { Account, AccountQuery, AccountStatus } from '@shibkit/core';
import { type RawBuilder, sql } from 'kysely';
import { type AccountText, roleHash, toAccount } from './account-rows.js';
import { type Context, rowsOf } from './context.js';
import { sought } from './encoding.js';
import { LONG_SEARCH, SHORT_SEARCH } from './migrations.js';
import { indexPage, limitOf, rangeOf, searchPage } from './page-query.js';
import { searchInSlices } from './search-in-slices.js';

const NOT_DELETED: AccountStatus[] = ['passive', 'pending', 'active', 'suspended'];
/** Up to this many members of a role are each looked up. SQLite does that on the event loop. */
const FEW = { sqlite: 500, postgres: 20_000 };

/**
 * Reads one page for each status straight from an index, and merges those. "status <> 'deleted'" would have to step
 * over every deleted account instead.
 */
export async function listAccounts(context: Context, query: AccountQuery): Promise<Account[]> {
  const pages: RawBuilder<unknown>[] = [];
  for (const status of query.status ? [query.status] : NOT_DELETED) {
    pages.push(...(await pagesOf(context, query, status)));
  }
  const all = sql.join(
    pages.map((page) => sql`select * from (${page}) as page`),
    sql` union all `,
  );
  const merged = sql<AccountText>`select a.summary, a.details
    from (${all} order by created_at, id limit ${limitOf(query)}) as found
    join ${context.tables.accounts} as a on a.id = found.id order by found.created_at, found.id`;
  return (await context.run((db) => rowsOf(db, merged))).map(toAccount);
}

/** The queries whose rows hold the page of one status. */
async function pagesOf(context: Context, query: AccountQuery, status: AccountStatus): Promise<RawBuilder<unknown>[]> {
  const { dialect } = context;
  const { search, role, after } = query;
  if (!search || (role && (await isBetterByRole(context, role, status)))) return [indexPage(context, query, status)];
  if (dialect === 'sqlite') return [await searchInSlices(context, query, status)];
  const range = rangeOf(context, status, after);
  if (dialect === 'mysql') return [searchPage(context, query, range)];
  return [SHORT_SEARCH, LONG_SEARCH].map((part) => searchPage(context, query, sql`${range} and ${sql.raw(part)}`));
}

async function isBetterByRole({ dialect, tables, run }: Context, role: string, status: AccountStatus) {
  // It has no index with the text, so it reads an account's row either way.
  if (dialect === 'mysql') return true;
  const oneTooMany = sql`select 1 as found from ${tables.account_roles}
    where hash = ${roleHash(role)} and status = ${sought(status)} order by created_at limit 1 offset ${sql.lit(FEW[dialect])}`;
  return (await run((db) => rowsOf(db, oneTooMany))).length === 0;
}
