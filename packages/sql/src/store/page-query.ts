import type { AccountQuery, AccountStatus } from '@shibkit/core';
import { type RawBuilder, sql } from 'kysely';
import { roleHash } from './account-rows.js';
import type { Context } from './context.js';
import { sought, toSearchText, whole } from './encoding.js';
import { LONG_SEARCH, SHORT_SEARCH } from './migrations.js';

type Condition = RawBuilder<unknown>;

export const limitOf = ({ limit }: Pick<AccountQuery, 'limit'>) => sql.lit(Math.max(0, whole(limit)));

const indexNamed = ({ prefix }: Context, name: string) => sql.id(prefix + name);

/** The rows of one status that come after the cursor. Each form is the one that its database turns into a seek. */
export function rangeOf(
  { dialect }: Context,
  status: AccountStatus,
  after: AccountQuery['after'],
  id = sql`p.id`,
): Condition {
  const ofStatus = sql`p.status = ${sought(status)}`;
  if (!after) return ofStatus;
  const [time, lastId] = [whole(after.createdAt), sought(after.id)];
  return dialect === 'mysql'
    ? sql`${ofStatus} and (p.created_at > ${time} or (p.created_at = ${time} and ${id} > ${lastId}))`
    : sql`${ofStatus} and (p.created_at, ${id}) > (${time}, ${lastId})`;
}

/** The queries whose rows, each an id and a time, hold the page of one status. */
export function pagesOf(context: Context, query: AccountQuery, status: AccountStatus): RawBuilder<unknown>[] {
  const { dialect, tables } = context;
  const { role, search, after } = query;
  if (search && dialect === 'postgres') {
    return [SHORT_SEARCH, LONG_SEARCH].map((part) =>
      searchPage(context, query, sql`${rangeOf(context, status, after)} and ${sql.raw(part)}`),
    );
  }
  if (search && !role) return [searchPage(context, query, rangeOf(context, status, after))];

  const [table, id] = role ? (['account_roles', sql`p.account_id`] as const) : (['accounts', sql`p.id`] as const);
  const conditions = [rangeOf(context, status, after, id)];
  if (role) conditions.push(sql`p.hash = ${roleHash(role)}`);
  if (search)
    conditions.push(sql`instr((select search from ${tables.accounts} where id = ${id}), ${toSearchText(search)}) > 0`);
  const hint = dialect === 'mysql' ? sql`force index (${indexNamed(context, `${table}_page`)})` : sql``;
  return [
    sql`select ${id} as id, p.created_at from ${tables[table]} as p ${hint}
      where ${sql.join(conditions, sql` and `)} order by p.created_at, ${id} limit ${limitOf(query)}`,
  ];
}

/** On SQLite and PostgreSQL it reads an index that has the text, and none of the accounts' wide rows. */
export function searchPage(context: Context, query: AccountQuery, range: Condition): RawBuilder<{ id: string }> {
  const { dialect, tables } = context;
  const { role, search = '' } = query;
  const hint = (name: string) =>
    ({
      sqlite: sql`indexed by ${indexNamed(context, name)}`,
      postgres: sql``,
      mysql: sql`force index (${indexNamed(context, 'accounts_page')})`,
    })[dialect];
  // By all of the roles' index, which is in the same order as the accounts.
  const hasRole = role
    ? sql`and exists (select 1 from ${tables.account_roles} as r ${hint('account_roles_page')} where r.hash = ${roleHash(role)}
        and r.status = p.status and r.created_at = p.created_at and r.account_id = p.id)`
    : sql``;
  return sql`select p.id, p.created_at from ${tables.accounts} as p ${hint('accounts_search')}
    where ${range} and ${dialect === 'postgres' ? sql`strpos` : sql`instr`}(p.search, ${toSearchText(search)}) > 0 ${hasRole}
    order by p.created_at, p.id limit ${limitOf(query)}`;
}
