import { setImmediate as breathe } from 'node:timers/promises';
import type { Account, Store } from '@shibkit/core';
import { type Kysely, sql } from 'kysely';
import { type AccountText, toAccount, toAccountRow, toKeyRows, toRoleRows } from './account-rows.js';
import { batchesOf, insertRows } from './batches.js';
import { type Context, falseIfTaken, rowsChanged, rowsOf } from './context.js';
import { sought } from './encoding.js';
import { eraseTraces } from './erase.js';
import type { Integer } from './schema.js';

type AccountMethods = Pick<
  Store,
  'createAccounts' | 'importAccounts' | 'updateAccount' | 'getAccount' | 'findAccounts'
>;

export function accountMethods(context: Context): AccountMethods {
  const { tables, run, write } = context;

  const atomically = (work: (db: Kysely<unknown>) => Promise<boolean>) =>
    write((db) => db.transaction().execute(work).catch(falseIfTaken));

  async function insertAccounts(db: Kysely<unknown>, accounts: readonly Account[]): Promise<boolean> {
    await insertRows(db, context, 'accounts', expand(accounts, toAccountRow));
    await insertRows(db, context, 'account_keys', accounts.flatMap(toKeyRows).sort(byHash));
    await insertRows(db, context, 'account_roles', expand(accounts, toRoleRows));
    return true;
  }

  async function replaceAccount(db: Kysely<unknown>, account: Account): Promise<boolean> {
    const { id, status, version, created_at, summary, search, details } = toAccountRow(account);
    const update = sql`update ${tables.accounts} set status = ${status}, version = ${version},
      created_at = ${created_at}, summary = ${summary}, search = ${search}, details = ${details}
      where id = ${id} and version = ${version - 1}`;
    if ((await rowsChanged(db, update)) === 0) return false;

    // The account's row is now locked, so its keys and roles stand still. Most logins change neither.
    const keys = await rowsOf<Hashed>(db, sql`select hash from ${tables.account_keys} where account_id = ${id}`);
    await reconcile(db, 'account_keys', id, keys, toKeyRows({ ...account, keys: [...new Set(account.keys)] }));

    const roles = await rowsOf<Hashed & { status: string; created_at: Integer }>(
      db,
      sql`select hash, status, created_at from ${tables.account_roles} where account_id = ${id}`,
    );
    if (roles.some((role) => role.status !== status || Number(role.created_at) !== created_at)) {
      await sql`update ${tables.account_roles} set status = ${status}, created_at = ${created_at}
        where account_id = ${id}`.execute(db);
    }
    await reconcile(db, 'account_roles', id, roles, toRoleRows(account));
    return true;
  }

  async function reconcile(
    db: Kysely<unknown>,
    table: 'account_keys' | 'account_roles',
    id: string,
    present: Hashed[],
    wanted: Hashed[],
  ): Promise<void> {
    // Claiming before letting go makes two accounts that want each other's keys fail at once, not deadlock.
    await insertRows(db, context, table, without(wanted, present).sort(byHash));
    for (const batch of batchesOf(without(present, wanted).map(({ hash }) => hash))) {
      await sql`delete from ${tables[table]} where account_id = ${id} and hash in (${sql.join(batch)})`.execute(db);
    }
  }

  return {
    createAccounts: (accounts) => atomically((db) => insertAccounts(db, accounts)),
    importAccounts: (batches) =>
      atomically(async (db) => {
        for (const batch of batches) await insertAccounts(db, batch).then(breathe);
        return true;
      }),

    async updateAccount(account) {
      const updated = await atomically((db) => replaceAccount(db, account));
      if (updated && account.status === 'deleted') await eraseTraces(context);
      return updated;
    },

    async getAccount(id) {
      const query = sql<AccountText>`select summary, details from ${tables.accounts} where id = ${sought(id)}`;
      const [row] = await run((db) => rowsOf(db, query));
      return row && toAccount(row);
    },

    findAccounts: (keys) =>
      run(async (db) => {
        const found = new Map<string, Account>();
        for (const batch of batchesOf(keys.map(sought))) {
          const query = sql<AccountText>`select summary, details from ${tables.accounts} where id in
            (select account_id from ${tables.account_keys} where hash in (${sql.join(batch)}))`;
          for (const account of (await rowsOf(db, query)).map(toAccount)) found.set(account.id, account);
        }
        // In the order of the keys, so that the answer does not depend on the database's plan.
        const owners = new Map([...found.values()].flatMap((account) => account.keys.map((key) => [key, account])));
        return [...new Set(keys.flatMap((key) => owners.get(key) ?? []))];
      }),
  };
}

type Hashed = { hash: string };

// Transactions that claim keys in the same order do not deadlock over them.
const byHash = (a: Hashed, b: Hashed) => Number(a.hash > b.hash) - Number(a.hash < b.hash);

function without(rows: Hashed[], others: Hashed[]): Hashed[] {
  const excluded = new Set(others.map(({ hash }) => hash));
  return rows.filter(({ hash }) => !excluded.has(hash));
}

/** A lazy flatMap, so that an import is never in memory twice. */
function* expand<Row>(accounts: readonly Account[], toRows: (account: Account) => Row | Row[]): Generator<Row> {
  for (const account of accounts) {
    const rows = toRows(account);
    yield* Array.isArray(rows) ? rows : [rows];
  }
}
