import { setImmediate as breathe } from 'node:timers/promises';
import { type RawBuilder, sql } from 'kysely';
import { type Context, rowsChanged, rowsOf } from './context.js';
import { whole } from './encoding.js';
import { eraseTraces } from './erase.js';

const BATCH = 1000;

/** Deletes in batches, so that a backlog neither holds a lock for long nor runs into the time-out. */
export async function purge(context: Context, now: number): Promise<void> {
  const { dialect, tables, write } = context;

  async function drain(table: RawBuilder<unknown>, column: string): Promise<void> {
    const due = sql`${sql.id(column)} <= ${whole(now)}`;
    const oldest = sql`where ${due} order by ${sql.id(column)} limit ${sql.lit(BATCH)}`;
    // PostgreSQL checks only the outer condition again when a row is renewed while it waits. SQLite has one writer.
    const statement = {
      sqlite: sql`delete from ${table} where hash in (select hash from ${table} ${oldest})`,
      postgres: sql`delete from ${table} where hash = any(array(select hash from ${table} ${oldest})) and ${due}`,
      mysql: sql`delete from ${table} ${oldest}`,
    }[dialect];
    while ((await write((db) => rowsChanged(db, statement))) === BATCH) await breathe();
  }

  await drain(tables.tokens, 'expires_at');
  await drain(tables.counters, 'resets_at');
  await eraseTraces(context, 1);
}

/** No index has the kind, so this walks the table once, in slices of its key. */
export async function deleteTokensOfKind({ tables: { tokens }, run, write }: Context, start: string): Promise<number> {
  let [removed, after] = [0, ''];
  for (;;) {
    const slice = sql<{ hash: string; kind: string }>`select hash, kind from ${tokens} where hash > ${after}
      order by hash limit ${sql.lit(BATCH)}`;
    const rows = await run((db) => rowsOf(db, slice));
    const chosen = rows.flatMap(({ hash, kind }) => (kind.startsWith(start) ? hash : []));
    const statement = sql`delete from ${tokens} where hash in (${sql.join(chosen)})`;
    if (chosen.length > 0) removed += await write((db) => rowsChanged(db, statement));
    const last = rows[BATCH - 1];
    if (!last) return removed;
    after = last.hash;
    await breathe();
  }
}
