import type { CompiledQuery, QueryResult } from 'kysely';

export type DialectName = 'sqlite' | 'postgres' | 'mysql';

/** Where connections come from: one of the three drivers, or the app's own Kysely instance. */
export interface Pool {
  dialect: DialectName;
  /** The time-outs that the URL sets, in milliseconds. */
  limits?: { connect?: number; statement?: number };
  acquire(): Promise<Connection>;
  end(): Promise<void>;
  /**
   * Stops using the connections that are open, because they lead to a database that cannot be written to and new ones
   * may not. Returns false, and does nothing, if it has done that only just before.
   */
  reconnect?(): boolean;
  /** Prepares a read of one text value that skips the queue. Only the embedded SQLite has this. */
  prepareRead?(sql: string): DirectRead;
}

/** Answers at once: the value, undefined if there is no row, or null if the read has to queue after all. */
export type DirectRead = (parameter: string) => string | undefined | null;

export interface Connection {
  /** The server is to give the statement up after `timeout` milliseconds, if it can be told so beforehand. */
  run(query: CompiledQuery, timeout?: number): Promise<QueryResult<unknown>>;
  release(): void;
  /**
   * Gives up a connection whose state is unknown. Its transaction and its locks must not reach the next user, and its
   * place in the pool stays taken until the server has stopped its statement.
   */
  discard(): void;
}
