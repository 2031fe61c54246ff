import type { Store } from '@shibkit/core';
import { sql } from 'kysely';
import { type Context, rowsOf } from './context.js';
import { stored, whole } from './encoding.js';
import type { Integer } from './schema.js';

type CounterRow = { total: Integer; resets_at: Integer };

export function counter({ dialect, tables: { counters }, write }: Context): Store['count'] {
  const greatest = dialect === 'sqlite' ? sql`max` : sql`greatest`;

  return async (key, amount, { now, window }) => {
    const hash = stored(key, "A counter's key");
    const [first, resetsAt] = [Math.max(0, whole(amount)), whole(now + window)];
    const running = sql`${counters}.resets_at > ${whole(now)}`;
    const insert = sql`insert into ${counters} (hash, total, resets_at) values (${hash}, ${first}, ${resetsAt})`;
    // MySQL assigns from left to right, so resets_at has to come last.
    const changes = sql`
      total = case when ${running} then ${greatest}(0, ${counters}.total + ${whole(amount)}) else ${first} end,
      resets_at = case when ${running} then ${counters}.resets_at else ${resetsAt} end`;

    const [row] = await write((db) => {
      if (dialect !== 'mysql') {
        return rowsOf<CounterRow>(db, sql`${insert} on conflict (hash) do update set ${changes} returning *`);
      }
      return db.transaction().execute(async (locked) => {
        await sql`${insert} on duplicate key update ${changes}`.execute(locked);
        return rowsOf<CounterRow>(locked, sql`select * from ${counters} where hash = ${hash} for update`);
      });
    });
    return { count: Number(row?.total), resetsAt: Number(row?.resets_at) };
  };
}
