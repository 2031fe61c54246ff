import type { Duplex } from 'node:stream';
import type mysql from 'mysql2/promise';
import { within } from './deadline.js';
import { Generations } from './generations.js';
import { loadDriver } from './load-driver.js';
import { mysqlOptions } from './mysql-url.js';
import type { Pool } from './pool.js';
import { trackSockets } from './sockets.js';

/** The server gives up this many milliseconds after the client, whose error names the time-out. */
const AFTER_CLIENT = 100;

// Older releases of mysql2 always quote with backslashes, so under NO_BACKSLASH_ESCAPES a value could end its string.
// Without a strict mode, the server cuts what is too long.
const MODE = `sql_mode = concat(replace(@@sql_mode, 'NO_BACKSLASH_ESCAPES', 'STRICT_ALL_TABLES'), ',STRICT_ALL_TABLES')`;

/** KILL would take one more connection. Each server reads its own comment, and MySQL's limit is for SELECT alone. */
function settings(timeout: number): string {
  const limit = timeout + AFTER_CLIENT;
  const seconds = Math.ceil(limit / 1000);
  return `set ${MODE}, lock_wait_timeout = ${seconds}, innodb_lock_wait_timeout = ${seconds}
    /*M!100101 , max_statement_time = ${limit / 1000} */ /*!50708 , max_execution_time = ${limit} */`;
}

type Raw = NodeJS.EventEmitter & { stream: Duplex };

export function mysqlPool(url: string, timeout: number, size: number): Pool {
  const options = { connectionLimit: size, connectTimeout: timeout, ...mysqlOptions(url), stringifyObjects: true };
  const sockets = trackSockets();
  const generations = new Generations();
  const timeoutOf = new WeakMap<Raw, number>();
  const pool = loadDriver<typeof mysql>('mysql2/promise').createPool(options);

  async function connect(): Promise<mysql.PoolConnection> {
    const client = await pool.getConnection();
    if (!generations.isOutdated(client.connection)) return client;
    client.destroy();
    return connect();
  }

  return {
    dialect: 'mysql',
    limits: { connect: Number(options.connectTimeout) || 0 },
    async acquire() {
      const client = await connect();
      const raw = client.connection as unknown as Raw;
      let latest: Promise<unknown> = Promise.resolve();

      async function run(sql: string, parameters: unknown[], limit: number) {
        if (!timeoutOf.has(raw)) {
          // The pool hears only a connection's first 'error' event, and a second would end the process.
          raw.on('error', () => {});
          sockets.add(raw.stream);
        }
        if (timeoutOf.get(raw) !== limit) await client.query(settings(limit));
        timeoutOf.set(raw, limit);
        const [result] = await client.query<mysql.RowDataPacket[] | mysql.ResultSetHeader>(sql, parameters);
        if (Array.isArray(result)) return { rows: result };
        const insertId = result.insertId ? BigInt(result.insertId) : undefined;
        return { rows: [], numAffectedRows: BigInt(result.affectedRows), insertId };
      }

      return {
        run({ sql, parameters }, limit = timeout) {
          const answer = run(sql, [...parameters], limit);
          latest = answer;
          return answer;
        },
        release: () => client.release(),
        async discard() {
          await within(timeout + 1000, latest).catch(() => {});
          client.destroy();
          raw.stream.destroy();
        },
      };
    },
    reconnect: generations.reconnect,
    end: () => sockets.closeAfter(pool.end(), timeout),
  };
}
