import { ShibkitError } from '@shibkit/core';
import * as kysely from 'kysely';
import { within } from './deadline.js';
import { closed, connectionFailed } from './failures.js';
import type { Connection, Pool } from './pool.js';

const DIALECTS = {
  sqlite: [kysely.SqliteAdapter, kysely.SqliteQueryCompiler, kysely.SqliteIntrospector],
  postgres: [kysely.PostgresAdapter, kysely.PostgresQueryCompiler, kysely.PostgresIntrospector],
  mysql: [kysely.MysqlAdapter, kysely.MysqlQueryCompiler, kysely.MysqlIntrospector],
} as const;

export interface Limits {
  /** Milliseconds to get a connection. */
  connect: number;
  /** Milliseconds for each statement. */
  statement: number;
}

/** Kysely on a pool. Unlike Kysely's own drivers, this one stops waiting, and drops a connection that hangs. */
export function kyselyOn<Tables>(pool: Pool, given: Limits, password?: string): kysely.Kysely<Tables> {
  const limits = {
    connect: Math.max(given.connect, pool.limits?.connect ?? 0),
    statement: Math.min(given.statement, pool.limits?.statement || Number.POSITIVE_INFINITY),
  };
  const [Adapter, Compiler, Introspector] = DIALECTS[pool.dialect];
  return new kysely.Kysely<Tables>({
    dialect: {
      createDriver: () => poolDriver(pool, limits, password),
      createAdapter: () => new Adapter(),
      createQueryCompiler: () => new Compiler(),
      createIntrospector: (db) => new Introspector(db),
    },
  });
}

class Lease implements kysely.DatabaseConnection {
  #lost = false;

  constructor(
    private readonly connection: Connection,
    private readonly timeout: number,
  ) {}

  async executeQuery<Row>(query: kysely.CompiledQuery): Promise<kysely.QueryResult<Row>> {
    if (this.#lost) throw new ShibkitError('STORE_UNAVAILABLE', 'The connection to the database was lost. Try again.');
    return (await within(this.timeout, this.connection.run(query, this.timeout), () =>
      this.discard(),
    )) as kysely.QueryResult<Row>;
  }

  async *streamQuery<Row>(query: kysely.CompiledQuery): AsyncIterableIterator<kysely.QueryResult<Row>> {
    yield this.executeQuery<Row>(query);
  }

  async command(sql: string): Promise<void> {
    await this.executeQuery(kysely.CompiledQuery.raw(sql));
  }

  release(): void {
    if (!this.#lost) this.connection.release();
  }

  discard(): void {
    if (!this.#lost) this.connection.discard();
    this.#lost = true;
  }
}

function poolDriver(pool: Pool, limits: Limits, password?: string): kysely.Driver {
  const { dialect } = pool;
  const savepoint = (verb: string) => (lease: Lease, name: string) => {
    const quote = dialect === 'mysql' ? '`' : '"';
    return lease.command(`${verb} ${quote}${name.replaceAll(quote, quote + quote)}${quote}`);
  };
  let ended = false;

  return {
    async init() {},
    async acquireConnection() {
      if (ended) throw closed();
      const arriving = pool.acquire();
      const giveBack = () => arriving.then((late) => late.release()).catch(() => {});
      try {
        return new Lease(await within(limits.connect, arriving, giveBack), limits.statement);
      } catch (error) {
        throw connectionFailed(error, password);
      }
    },
    async beginTransaction(lease: Lease, { isolationLevel, accessMode }) {
      // A deferred transaction that reads first cannot wait for the write lock later: SQLite fails it at once.
      if (dialect === 'sqlite') return lease.command(accessMode === 'read only' ? 'begin' : 'begin immediate');
      const modes = [isolationLevel && `isolation level ${isolationLevel}`, accessMode].filter(Boolean).join(', ');
      if (dialect === 'postgres') return lease.command(`begin ${modes}`);
      if (modes) await lease.command(`set transaction ${modes}`);
      return lease.command('begin');
    },
    commitTransaction: (lease: Lease) => lease.command('commit'),
    // Throwing here would hide the error that caused the rollback.
    rollbackTransaction: (lease: Lease) => lease.command('rollback').catch(() => lease.discard()),
    savepoint: savepoint('savepoint'),
    rollbackToSavepoint: savepoint('rollback to savepoint'),
    releaseSavepoint: savepoint('release savepoint'),
    releaseConnection: async (lease: Lease) => lease.release(),
    async destroy() {
      ended = true;
      await pool.end();
    },
  };
}
