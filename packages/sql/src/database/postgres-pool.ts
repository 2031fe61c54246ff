import type pg from 'pg';
import { within } from './deadline.js';
import { Generations } from './generations.js';
import { loadDriver } from './load-driver.js';
import type { Pool } from './pool.js';
import { cancelStatement } from './postgres-cancel.js';
import { postgresOptions } from './postgres-url.js';
import { trackSockets } from './sockets.js';

/** However short the time-out, a cancellation needs a new connection and perhaps a TLS handshake. */
const MIN_CANCEL_WAIT = 2000;

export function postgresPool(url: string, timeout: number, size: number): Pool {
  // pg itself would stop waiting after query_timeout, and leave the statement running.
  const { query_timeout: statement, ...options } = postgresOptions(url);
  const driver = loadDriver<typeof pg>('pg');
  const sockets = trackSockets();
  const generations = new Generations();
  const pool = new driver.Pool({
    max: size,
    connectionTimeoutMillis: timeout,
    keepAlive: true,
    allowExitOnIdle: true,
    ...options,
  });
  // An 'error' event that nobody hears ends the process. The pool drops the client, and its query rejects.
  pool.on('error', () => {});
  pool.on('connect', (client) => {
    client.on('error', () => {});
    sockets.add((client as unknown as pg.Client).connection.stream);
  });

  async function connect(): Promise<pg.PoolClient> {
    const client = await pool.connect();
    if (!generations.isOutdated(client)) return client;
    client.release(true);
    return connect();
  }

  return {
    dialect: 'postgres',
    limits: { connect: options.connectionTimeoutMillis, statement },
    async acquire() {
      const client = await connect();
      let running: Promise<unknown> | undefined;
      return {
        // Statements stay unnamed: named ones break behind a pooler in transaction mode.
        async run({ sql, parameters }) {
          const answer = client.query(sql, [...parameters]);
          running = answer;
          const { rows, rowCount, command } = await answer.finally(() => {
            running = undefined;
          });
          if (command === 'ROLLBACK' && sql === 'commit') throw new Error('PostgreSQL undid the failed transaction.');
          return { rows, numAffectedRows: BigInt(rowCount ?? 0) };
        },
        release: () => client.release(),
        // A backend that waits for a lock does not notice that its client has gone.
        async discard() {
          if (running) {
            const patience = Math.max(timeout, MIN_CANCEL_WAIT);
            await Promise.allSettled([within(patience, running), cancelStatement(driver, client, patience)]);
          }
          // Nor is it used again, since the request to cancel might yet hit the next statement.
          client.release(true);
        },
      };
    },
    reconnect: generations.reconnect,
    end: () => sockets.closeAfter(pool.end(), timeout),
  };
}
