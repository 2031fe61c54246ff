import type { Kysely, RawBuilder } from 'kysely';
import { isDuplicate } from '../database/failures.js';
import type { Work } from '../database/lock.js';
import type { DialectName, Pool } from '../database/pool.js';
import type { Tables } from './schema.js';

/** What the parts of the store share. */
export interface Context {
  dialect: DialectName;
  tables: Tables;
  prefix: string;
  /** Runs `work` once the schema is known to be current. */
  run<Value>(work: Work<unknown, Value>): Promise<Value>;
  /** The same for work that writes. It never takes the last connections, so reads go on while writes wait. */
  write<Value>(work: Work<unknown, Value>): Promise<Value>;
  prepareRead: Pool['prepareRead'];
  reconnect: Pool['reconnect'];
}

export const rowsOf = async <Row>(db: Kysely<unknown>, query: RawBuilder<Row>): Promise<Row[]> =>
  (await query.execute(db)).rows;

export const rowsChanged = async (db: Kysely<unknown>, query: RawBuilder<unknown>): Promise<number> =>
  Number((await query.execute(db)).numAffectedRows ?? 0);

export function falseIfTaken(error: unknown): false {
  if (isDuplicate(error)) return false;
  throw error;
}
