import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ShibkitError } from '@shibkit/core';
import type { CompiledQuery, QueryResult } from 'kysely';
import type Libsql from 'libsql';
import { timedOut } from './deadline.js';
import { closed, codeOf } from './failures.js';
import { Generations } from './generations.js';
import { loadDriver } from './load-driver.js';
import type { Connection, Pool } from './pool.js';
import { isWritable, releaseClosedConnections } from './sqlite-file.js';

const SETTINGS = [
  'pragma journal_mode = wal',
  // With WAL, this loses nothing when the process crashes, and at most the latest commits when the power fails.
  'pragma synchronous = normal',
  // Overwrites what is deleted.
  'pragma secure_delete = on',
  // Up to 64 MiB. Keys are random, so with the default of 2 MiB most look-ups and inserts go to the file.
  'pragma cache_size = -65536',
].join(';');
const CACHED_STATEMENTS = 200;

/** One libsql connection, handed to one user at a time. `patience` limits the wait for another process's lock. */
export function sqlitePool(path: string, patience: number): Pool {
  const Sqlite = loadDriver<typeof Libsql>('libsql');
  const file = path === ':memory:' ? path : resolve(path);
  const statements = new Map<string, Libsql.Statement>();
  const rawReads = new Map<string, Libsql.Statement>();
  let db: Libsql.Database | undefined;
  let queue = Promise.resolve();
  let taken = false;
  let ended = false;
  const generations = new Generations();

  async function open(): Promise<Libsql.Database> {
    let opened: Libsql.Database;
    try {
      opened = new Sqlite(file);
    } catch {
      throw new ShibkitError('STORE_UNAVAILABLE', `Cannot open ${file}. Check that its folder exists and is writable.`);
    }
    try {
      await whenUnlocked(() => opened.exec(SETTINGS), patience);
      return opened;
    } catch (error) {
      opened.close();
      throw error;
    }
  }

  function execute(db: Libsql.Database, sql: string, values: unknown[]): QueryResult<unknown> {
    if (statements.size >= CACHED_STATEMENTS) statements.clear();
    const statement = statements.get(sql) ?? db.prepare(sql);
    statements.set(sql, statement);
    if (statement.reader) return { rows: statement.all(values) };
    const { changes, lastInsertRowid } = statement.run(values);
    return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) };
  }

  // A prepared write that meets a lock stays open in libsql, and from then on that connection's writes are silently
  // left uncommitted. exec() cleans up after itself, so it takes the lock before any prepared write runs.
  function run(db: Libsql.Database, { sql, parameters, query }: CompiledQuery): QueryResult<unknown> {
    if (!db.open) throw closed();
    const values = parameters.map(bindable);
    if (/^\s*(begin|commit|rollback|savepoint|release|vacuum)\b/i.test(sql) && values.length === 0) {
      db.exec(sql);
      return { rows: [] };
    }
    const reads = query.kind === 'SelectQueryNode' || /^\s*(select|pragma|explain)\b/i.test(sql);
    if (reads || db.inTransaction) return execute(db, sql, values);
    db.exec('begin immediate');
    try {
      const result = execute(db, sql, values);
      db.exec('commit');
      return result;
    } finally {
      if (db.inTransaction) db.exec('rollback');
    }
  }

  function forget(): Libsql.Database | undefined {
    const last = db;
    db = undefined;
    statements.clear();
    rawReads.clear();
    return last;
  }

  async function takeTurn(): Promise<() => void> {
    const previous = queue;
    let next = () => {};
    queue = new Promise((done) => {
      next = done;
    });
    await previous;
    taken = true;
    return () => {
      taken = false;
      next();
    };
  }

  async function connect(): Promise<Libsql.Database> {
    if (ended) throw closed();
    // A file that was opened read-only stays so for that connection.
    if (db && file !== ':memory:' && generations.isOutdated(db) && isWritable(file)) {
      forget()?.close();
      await releaseClosedConnections();
    }
    db ??= await open();
    generations.isOutdated(db);
    return db;
  }

  async function acquire(): Promise<Connection> {
    const discarded = new AbortController();
    let endTurn: (() => void) | undefined;
    let opened: Libsql.Database;
    function release(): void {
      endTurn?.();
      endTurn = undefined;
    }
    async function enter(): Promise<void> {
      endTurn = await takeTurn();
      try {
        discarded.signal.throwIfAborted();
        opened = await connect();
        discarded.signal.throwIfAborted();
      } catch (error) {
        release();
        throw error;
      }
    }
    /** Outside a transaction, reads may use the connection while a write waits for another process. */
    async function standAside(millis: number): Promise<void> {
      if (!opened.inTransaction) release();
      await sleep(millis, undefined, { signal: discarded.signal });
      if (!endTurn) await enter();
    }
    await enter();
    return {
      run: (query) => whenUnlocked(() => run(opened, query), Number.POSITIVE_INFINITY, standAside),
      release,
      discard() {
        discarded.abort();
        if (endTurn && opened.open && opened.inTransaction) opened.exec('rollback');
        release();
      },
    };
  }

  return {
    dialect: 'sqlite',
    acquire,
    prepareRead(sql) {
      return (parameter) => {
        // Within someone's transaction, the read would see what may yet be undone.
        if (!db || (taken && db.inTransaction)) return null;
        try {
          if (!rawReads.has(sql)) rawReads.set(sql, db.prepare(sql).raw());
          return (rawReads.get(sql)?.get([parameter]) as [string] | undefined)?.[0];
        } catch {
          // The queued read waits for the lock, or reports the failure.
          return null;
        }
      };
    },
    reconnect: generations.reconnect,
    async end() {
      const endTurn = await takeTurn();
      const last = forget();
      ended = true;
      endTurn();
      try {
        // libsql lets go of the file only when its statements are collected. This leaves the main file complete now.
        last?.exec('pragma wal_checkpoint(truncate)');
      } finally {
        last?.close();
      }
    },
  };
}

/** SQLite's own busy_timeout would block the event loop, and is not applied when two processes both switch to WAL. */
async function whenUnlocked<Value>(
  attempt: () => Value,
  patience: number,
  pause: (millis: number) => Promise<unknown> = sleep,
): Promise<Value> {
  const start = performance.now();
  for (;;) {
    try {
      return attempt();
    } catch (error) {
      if (!codeOf(error).startsWith('SQLITE_BUSY')) throw error;
      const waited = performance.now() - start;
      if (waited > patience) throw timedOut(patience);
      await pause(1 + Math.random() * Math.min(4 + waited / 20, 50));
    }
  }
}

/** libsql aborts the whole process when it is given a value of any other type. */
function bindable(value: unknown): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'number') return value;
  if (typeof value === 'bigint' && value === BigInt.asIntN(64, value)) return value;
  if (typeof value === 'boolean') return BigInt(value);
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value);
  throw new ShibkitError('INPUT_INVALID', `SQLite cannot store this ${typeof value}. Convert it to text first.`);
}
