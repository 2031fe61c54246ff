import type pg from 'pg';
import { within } from './deadline.js';

/** What pg keeps of a connection, and has no types for. */
interface Session {
  processID: number;
  secretKey: number;
  host: string;
  port: number;
  ssl: unknown;
  sslNegotiation?: string;
}

interface Wire extends pg.Connection {
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
}

/**
 * Asks the server to stop what `client` is running. That takes a connection of its own, which never logs in and so
 * needs no place in a pool. Unlike pg's own `cancel`, it has TLS if the client does. It resolves once the server has
 * hung up, since PgBouncer 1.18 exits if we hang up first, or after `patience` milliseconds.
 */
export async function cancelStatement(driver: typeof pg, client: pg.PoolClient, patience: number): Promise<void> {
  const { processID, secretKey, host, port, ssl, sslNegotiation } = client as unknown as Session;
  const wire = new driver.Connection({ ssl, sslNegotiation } as pg.ConnectionConfig) as Wire;
  wire.on('error', () => {});
  wire.once(ssl ? 'sslconnect' : 'connect', () => wire.cancel(processID, secretKey));
  if (ssl && sslNegotiation !== 'direct') wire.once('connect', () => wire.requestSsl());
  if (host.startsWith('/')) wire.connect(`${host}/.s.PGSQL.${port}`);
  else wire.connect(port, host);
  await within(patience, new Promise((closed) => wire.once('end', closed))).catch(() => wire.stream.destroy());
}
