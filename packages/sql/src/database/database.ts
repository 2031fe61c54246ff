import { setTimeout as sleep } from 'node:timers/promises';
import { ShibkitError } from '@shibkit/core';
import { parseOptions, positiveInteger } from '@shibkit/core/toolkit';
import type { Kysely } from 'kysely';
import * as v from 'valibot';
import { borrowedPool } from './borrowed-pool.js';
import { closed, isDeadlock, isMissingTable, isReadOnly, statementFailed } from './failures.js';
import { underLock, type Work } from './lock.js';
import { mysqlPool } from './mysql-pool.js';
import type { DialectName, Pool } from './pool.js';
import { kyselyOn } from './pool-driver.js';
import { postgresPool } from './postgres-pool.js';
import { sqlitePool } from './sqlite-pool.js';
import { parseDatabaseUrl } from './url.js';

export interface DatabaseOptions {
  /** Milliseconds to wait for a connection, a lock or one statement. */
  timeout?: number;
  /** The most connections to a server. Default 10. */
  poolSize?: number;
}

/** A database for an add-on that keeps tables of its own. */
export interface Database<Tables> {
  dialect: DialectName;
  /** Repeats `work` after a deadlock. Any failure becomes a ShibkitError that shows no row and no password. */
  run<Value>(work: Work<Tables, Value>): Promise<Value>;
  /** Like `run`, in a transaction, while no other process holds the lock `name`. */
  exclusively<Value>(name: string, work: Work<Tables, Value>): Promise<Value>;
  /** Leaves a Kysely instance that was passed in open. */
  close(): Promise<void>;
}

// setTimeout overflows at 2 ** 31.
const milliseconds = v.pipe(positiveInteger, v.maxValue(2 ** 31 - 1));
export const databaseOptions = (timeout: number) => ({
  timeout: v.optional(milliseconds, timeout),
  poolSize: v.optional(positiveInteger, 10),
});
const standaloneOptions = v.strictObject(databaseOptions(30_000));
const DEADLOCK_RETRIES = 8;

/**
 * Kysely on any URL that `sqlStore` takes, for the app's own tables. It connects at the first query.
 *
 * @example const db = openDatabase<{ projects: Project }>('sqlite:app.db');
 */
export function openDatabase<Tables>(url: string, options: DatabaseOptions = {}): Kysely<Tables> {
  const settings = parseOptions(standaloneOptions, options, 'openDatabase');
  const { pool, password } = openPool(url, settings);
  return kyselyOn(pool, { connect: settings.timeout, statement: settings.timeout }, password);
}

/** For add-ons: what `sqlStore` itself stands on. */
export function connectDatabase<Tables, Own = unknown>(
  target: string | Kysely<Own>,
  options: DatabaseOptions = {},
): Database<Tables> {
  const settings = parseOptions(standaloneOptions, options, 'connectDatabase');
  return databaseOn(openPool(target, settings), settings.timeout);
}

export interface OpenPool {
  pool: Pool;
  password?: string;
}

export function openPool<Own>(target: string | Kysely<Own>, options: Required<DatabaseOptions>): OpenPool {
  const { timeout, poolSize } = options;
  if (typeof target === 'string') {
    const address = parseDatabaseUrl(target);
    if (address.dialect === 'sqlite') return { pool: sqlitePool(address.path, timeout) };
    const serverPool = address.dialect === 'postgres' ? postgresPool : mysqlPool;
    return { pool: serverPool(address.url, timeout, poolSize), password: address.password };
  }
  if (typeof target?.withoutPlugins === 'function') return { pool: borrowedPool(target, timeout) };
  throw new ShibkitError(
    'CONFIG_INVALID',
    'The database must be a URL or a Kysely instance. If it comes from the environment, set that variable.',
  );
}

export function databaseOn<Tables>(open: OpenPool, timeout: number, statementTimeout = timeout): Database<Tables> {
  const { pool, password } = open;
  const { dialect } = pool;
  const db = kyselyOn<Tables>(pool, { connect: timeout, statement: statementTimeout }, password);
  let closing: Promise<void> | undefined;

  async function run<Value>(work: Work<Tables, Value>): Promise<Value> {
    for (let attempt = 1; ; attempt++) {
      if (closing) throw closed();
      try {
        return await work(db);
      } catch (error) {
        if (isMissingTable(error)) throw missingTable();
        // After a switch-over the old primary may stay up, and only a new connection finds the new one.
        if (isReadOnly(error) && attempt === 1 && pool.reconnect?.()) continue;
        if (!isDeadlock(error) || attempt > DEADLOCK_RETRIES) throw statementFailed(error);
        await sleep(Math.random() * 2 ** attempt);
      }
    }
  }

  return {
    dialect,
    run,
    exclusively: (name, work) => run((db) => underLock(db, { dialect, name, timeout: statementTimeout }, work)),
    close() {
      closing ??= pool.end();
      return closing;
    },
  };
}

const missingTable = () =>
  new ShibkitError('SCHEMA_MISMATCH', 'A table is missing from the database. Check its URL, or create the tables.');
