import type { Account, AccountQuery, AccountStatus } from '@shibkit/core';
import { type RawBuilder, sql } from 'kysely';
import { type AccountText, toAccount } from './account-rows.js';
import { type Context, rowsOf } from './context.js';
import { limitOf, pagesOf } from './page-query.js';
import { searchInSlices } from './search-in-slices.js';

const NOT_DELETED: AccountStatus[] = ['passive', 'pending', 'active', 'suspended'];

/**
 * Reads one page for each status straight from an index, and merges those. "status <> 'deleted'" would have to step
 * over every deleted account instead.
 */
export async function listAccounts(context: Context, query: AccountQuery): Promise<Account[]> {
  const pages: RawBuilder<unknown>[] = [];
  for (const status of query.status ? [query.status] : NOT_DELETED) {
    const isSliced = query.search && context.dialect === 'sqlite';
    pages.push(...(isSliced ? [await searchInSlices(context, query, status)] : pagesOf(context, query, status)));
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
