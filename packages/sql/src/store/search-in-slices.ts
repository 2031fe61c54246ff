import { setImmediate as breathe } from 'node:timers/promises';
import type { AccountQuery, AccountStatus } from '@shibkit/core';
import { type RawBuilder, sql } from 'kysely';
import { type Context, rowsOf } from './context.js';
import { rangeOf, searchPage } from './page-query.js';

/** A few milliseconds of work, also when every row has to be looked up among the roles. */
const SLICE = 1250;

/**
 * SQLite works on the event loop's own thread, so a search for a rare term must not be one statement. Resolves to a
 * query for the accounts that were found.
 */
export async function searchInSlices(
  context: Context,
  query: AccountQuery,
  status: AccountStatus,
): Promise<RawBuilder<unknown>> {
  const { tables, prefix, run } = context;
  const ids: string[] = [];
  let { after } = query;
  do {
    const rest = rangeOf(context, status, after);
    const lastOfSlice = sql<{ createdAt: number; id: string }>`select created_at as "createdAt", id
      from ${tables.accounts} as p indexed by ${sql.id(`${prefix}accounts_search`)}
      where ${rest} order by created_at, id limit 1 offset ${sql.lit(SLICE - 1)}`;
    [after] = await run((db) => rowsOf(db, lastOfSlice));
    const slice = after ? sql`${rest} and (p.created_at, p.id) <= (${after.createdAt}, ${after.id})` : rest;
    const found = await run((db) =>
      rowsOf(db, searchPage(context, { ...query, limit: query.limit - ids.length }, slice)),
    );
    ids.push(...found.map(({ id }) => id));
    await breathe();
  } while (after && ids.length < query.limit);
  return sql`select id, created_at from ${tables.accounts} where id in (select value from json_each(${JSON.stringify(ids)}))`;
}
