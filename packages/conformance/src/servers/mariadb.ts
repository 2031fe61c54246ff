import { createConnection } from 'mysql2/promise';
import { createServerCertificate, type DatabaseOptions, type DatabaseServer } from './database-server.js';
import { freePort, LOOPBACK } from './loopback.js';
import { inNewHome } from './server-home.js';

const PASSWORD = 'mariadb-test-password';

/**
 * A real MariaDB server that trades durability for speed. Its databases default to case-insensitive Latin-1, so a
 * schema that leans on the server's character set or collation shows it.
 */
export function startMariadb({ tls }: DatabaseOptions = {}): Promise<DatabaseServer> {
  return inNewHome('mariadb', async (home) => {
    const port = await freePort();
    const urlOf = (database: string) => `mysql://shibkit:${PASSWORD}@${LOOPBACK}:${port}/${database}`;
    const storage = [
      // Honoured only in first place.
      '--no-defaults',
      `--datadir=${home.path('data')}`,
      '--skip-name-resolve',
      '--innodb-log-file-size=16M',
      '--innodb-flush-log-at-trx-commit=0',
      '--innodb-flush-method=nosync',
      '--innodb-doublewrite=0',
      '--debug-no-sync',
    ];
    await home.run({ command: '/usr/bin/mariadb-install-db', args: [...storage, '--skip-test-db'] });

    const grant = `grant all on *.* to shibkit@'${LOOPBACK}' identified by '${PASSWORD}' with grant option;\n`;
    const keys = tls ? await createServerCertificate(home) : undefined;
    const server = await home.launchHaltable({
      command: '/usr/sbin/mariadbd',
      args: [
        ...storage,
        `--bind-address=${LOOPBACK}`,
        `--port=${port}`,
        `--socket=${home.path('socket')}`,
        `--init-file=${home.write('init.sql', grant)}`,
        '--character-set-server=latin1',
        '--max-connections=200',
        ...(keys ? [`--ssl-cert=${keys.certificateFile}`, `--ssl-key=${keys.keyFile}`] : []),
      ],
      ready: () => execute(urlOf(''), 'select 1').then(() => true),
    });

    let databases = 0;
    async function createDatabase() {
      const name = `test_${++databases}`;
      await execute(urlOf(''), `create database ${name}`);
      return urlOf(name);
    }
    return { ...server, url: await createDatabase(), port, caFile: keys?.caFile, createDatabase };
  });
}

async function execute(url: string, sql: string): Promise<void> {
  const connection = await createConnection(url);
  try {
    await connection.query(sql);
  } finally {
    await connection.end();
  }
}
