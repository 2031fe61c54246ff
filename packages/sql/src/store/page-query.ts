import type { AccountQuery, AccountStatus } from '@shibkit/core';
import { type RawBuilder, sql } from 'kysely';
import { roleHash } from './account-rows.js';
import type { Context } from './context.js';
import { sought, toSearchText, whole } from './encoding.js';

type Condition = RawBuilder<unknown>;

export const limitOf = ({ limit }: Pick<AccountQuery, 'limit'>) => sql.lit(Math.max(0, whole(limit)));

const indexNamed = ({ prefix }: Context, name: string) => sql.id(prefix + name);

const contains = ({ dialect }: Context, text: RawBuilder<unknown>, search: string): Condition =>
  sql`${dialect === 'postgres' ? sql`strpos` : sql`instr`}(${text}, ${toSearchText(search)}) > 0`;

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

/** The page of one status, as ids and times. With a role it walks that role's members, and else all accounts. */
export function indexPage(context: Context, query: AccountQuery, status: AccountStatus): RawBuilder<unknown> {
  const { dialect, tables } = context;
  const { role, search, after } = query;
  const [table, id] = role ? (['account_roles', sql`p.account_id`] as const) : (['accounts', sql`p.id`] as const);
  const conditions = [rangeOf(context, status, after, id)];
  if (role) conditions.push(sql`p.hash = ${roleHash(role)}`);
  if (search) conditions.push(contains(context, sql`(select search from ${tables.accounts} where id = ${id})`, search));
  const hint = dialect === 'mysql' ? sql`force index (${indexNamed(context, `${table}_page`)})` : sql``;
  return sql`select ${id} as id, p.created_at from ${tables[table]} as p ${hint}
    where ${sql.join(conditions, sql` and `)} order by p.created_at, ${id} limit ${limitOf(query)}`;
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
  // By all of the roles' index, which is in the same order as the accounts. The offset keeps PostgreSQL from making a
  // join of it, which would read every member first.
  const hasRole = role
    ? sql`and exists (select 1 from ${tables.account_roles} as r ${hint('account_roles_page')} where r.hash = ${roleHash(role)}
        and r.status = p.status and r.created_at = p.created_at and r.account_id = p.id ${dialect === 'postgres' ? sql`offset 0` : sql``})`
    : sql``;
  return sql`select p.id, p.created_at from ${tables.accounts} as p ${hint('accounts_search')}
    where ${range} and ${contains(context, sql`p.search`, search)} ${hasRole}
    order by p.created_at, p.id limit ${limitOf(query)}`;
}
