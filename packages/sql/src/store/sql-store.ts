import { ShibkitError, type Store } from '@shibkit/core';
import { parseOptions, Queue } from '@shibkit/core/toolkit';
import type { Kysely } from 'kysely';
import * as v from 'valibot';
import { type DatabaseOptions, databaseOn, databaseOptions, openPool } from '../database/database.js';
import { timedOut, within } from '../database/deadline.js';
import { accountMethods } from './accounts.js';
import { backUp } from './backup.js';
import type { Context } from './context.js';
import { counter } from './counters.js';
import { listAccounts } from './list-accounts.js';
import { isSchemaCurrent, migrate } from './migrate.js';
import { deleteTokensOfKind, purge } from './purge.js';
import { tablesWith } from './schema.js';
import { tokenMethods } from './tokens.js';

export interface SqlStoreOptions extends DatabaseOptions {
  /** Starts the name of each table and index. Default 'shibkit_'. */
  tablePrefix?: string;
  /** With false, tables change only when you call `migrate()`. Default true: at first use. */
  migrate?: boolean;
  /** Milliseconds to wait for a connection, a lock or one statement. Default 2500. */
  timeout?: number;
}

export interface SqlStore extends Store {
  migrate(): Promise<string[]>;
}

const schema = v.strictObject({
  ...databaseOptions(2500),
  // It is written into SQL, and PostgreSQL cuts names at 63 bytes.
  tablePrefix: v.optional(
    v.pipe(
      v.string(),
      v.regex(/^([a-z_][a-z0-9_]{0,31})?$/, 'must be up to 32 of a-z, 0-9 and _, with no digit first.'),
    ),
    'shibkit_',
  ),
  migrate: v.optional(v.boolean(), true),
});

/** For building an index over millions of accounts, and for a backup. */
const MIGRATION_TIMEOUT = 600_000;

/**
 * Keeps accounts and sessions in SQLite, PostgreSQL or MySQL/MariaDB. It connects and migrates at first use.
 *
 * @example sqlStore('sqlite:auth.db')
 * @example sqlStore('postgres://app:secret@db.example.org/app', { migrate: false })
 */
export function sqlStore<Tables>(target: string | Kysely<Tables>, options: SqlStoreOptions = {}): SqlStore {
  const settings = parseOptions(schema, options, 'sqlStore');
  const { tablePrefix: prefix, timeout } = settings;
  const open = openPool(target, settings);
  const database = databaseOn<unknown>(open, timeout);
  const patient = databaseOn<unknown>(open, timeout, Math.max(timeout, MIGRATION_TIMEOUT));
  let ready = false;
  let preparing: Promise<void> | undefined;
  let migrating: Promise<unknown> | undefined;

  // Callers share one attempt, and a failure is not remembered. A slow migration goes on after they have given up.
  async function prepare(): Promise<void> {
    if (!(await isSchemaCurrent(database, prefix))) {
      if (!settings.migrate) throw notMigrated(prefix);
      migrating ??= migrate(patient, prefix).finally(() => {
        migrating = undefined;
      });
      await within(timeout, migrating);
    }
    ready = true;
  }

  const { prepareRead, reconnect } = open.pool;
  const writes = new Queue('writes', { running: Math.max(1, Math.floor(settings.poolSize * 0.7)), patience: timeout });
  const asTimeOut = (error: ShibkitError) => Promise.reject(error.code === 'TOO_BUSY' ? timedOut(timeout) : error);
  const context: Context = {
    dialect: database.dialect,
    tables: tablesWith(prefix),
    prefix,
    async run(work) {
      if (!ready) {
        preparing ??= prepare().finally(() => {
          preparing = undefined;
        });
        await preparing;
      }
      return database.run(work);
    },
    write: (work) => writes.run(() => context.run(work)).catch(asTimeOut),
    reconnect,
    prepareRead:
      prepareRead &&
      ((sql) => {
        const read = prepareRead(sql);
        return (parameter) => (ready ? read(parameter) : null);
      }),
  };

  return {
    format: 2,
    ...accountMethods(context),
    ...tokenMethods(context),
    listAccounts: (query) => listAccounts(context, query),
    count: counter(context),
    deleteTokensOfKind: (start) => deleteTokensOfKind(context, start),
    purge: (now) => purge(context, now),
    migrate: async () => ((await isSchemaCurrent(database, prefix)) ? [] : migrate(patient, prefix)),
    backup: database.dialect === 'sqlite' ? (path) => backUp(patient, prefix, path) : undefined,
    close: database.close,
  };
}

const notMigrated = (prefix: string) =>
  new ShibkitError(
    'SCHEMA_MISMATCH',
    `The tables ${prefix}* are missing or older than this release, and the option "migrate" is false. ` +
      'Run store.migrate() once, as a database user who may create tables.',
  );
