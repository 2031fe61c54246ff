import { chmodSync } from 'node:fs';
import { createKeyPair } from './certificates.js';
import type { Haltable, Housed, ServerHome } from './server-home.js';

export interface DatabaseServer extends Haltable, Housed {
  /** A superuser's URL, for a database that exists and is empty. */
  url: string;
  port: number;
  /** The file of the authority behind its certificate, which is for `localhost`, if it was started with `tls`. */
  caFile?: string;
  /** Makes another empty database and resolves to its URL. */
  createDatabase(): Promise<string>;
}

export interface DatabaseOptions {
  tls?: boolean;
}

export async function createServerCertificate(home: ServerHome) {
  const issuer = await createKeyPair(home, 'ca');
  const own = await createKeyPair(home, 'server', { issuer, altNames: 'DNS:localhost' });
  chmodSync(own.keyFile, 0o600);
  return { ...own, caFile: issuer.certificateFile };
}
