import { join } from 'node:path';
import pg from 'pg';
import { createServerCertificate, type DatabaseOptions, type DatabaseServer } from './database-server.js';
import { freePort, LOOPBACK } from './loopback.js';
import { findPostgres } from './programs.js';
import { inNewHome } from './server-home.js';

const PASSWORD = 'postgres-test-password';

/** A real PostgreSQL server that trades durability for speed. */
export function startPostgres({ tls }: DatabaseOptions = {}): Promise<DatabaseServer> {
  return inNewHome('postgres', async (home) => {
    const bin = findPostgres();
    if (!bin) throw new Error("PostgreSQL is not installed. Guard the suite with available('postgres').");
    const port = await freePort();
    const urlOf = (database: string) => `postgres://shibkit:${PASSWORD}@${LOOPBACK}:${port}/${database}`;
    const data = `--pgdata=${home.path('data')}`;
    const login = ['--username=shibkit', `--pwfile=${home.write('password', PASSWORD)}`, '--auth=scram-sha-256'];
    await home.run({ command: join(bin, 'initdb'), args: [data, ...login, '--encoding=UTF8', '--no-sync'] });

    const keys = tls ? await createServerCertificate(home) : undefined;
    const settings = {
      ...(keys && { ssl: 'on', ssl_cert_file: keys.certificateFile, ssl_key_file: keys.keyFile }),
      port,
      listen_addresses: LOOPBACK,
      unix_socket_directories: '',
      max_connections: 200,
      fsync: 'off',
      synchronous_commit: 'off',
      full_page_writes: 'off',
    };
    const server = await home.launchHaltable({
      command: join(bin, 'postgres'),
      args: ['-D', home.path('data'), ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`)],
      // On SIGTERM, PostgreSQL waits for its clients to leave.
      stopSignal: 'SIGINT',
      ready: () => execute(urlOf('postgres'), 'select 1').then(() => true),
    });

    let databases = 0;
    async function createDatabase() {
      const name = `test_${++databases}`;
      await execute(urlOf('postgres'), `create database ${name}`);
      return urlOf(name);
    }
    return { ...server, url: urlOf('postgres'), port, caFile: keys?.caFile, createDatabase };
  });
}

async function execute(connectionString: string, sql: string): Promise<void> {
  const client = new pg.Client({ connectionString, ssl: false, connectionTimeoutMillis: 10_000 });
  await client.connect();
  try {
    await client.query(sql);
  } finally {
    await client.end();
  }
}
