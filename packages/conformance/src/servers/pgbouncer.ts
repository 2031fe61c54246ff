import { once } from 'node:events';
import { connect } from 'node:net';
import { freePort, LOOPBACK } from './loopback.js';
import { type Housed, inNewHome } from './server-home.js';

export interface Pgbouncer extends Housed {
  /** The same URL, through the pooler. */
  reroute(url: string): string;
}

/** A real PgBouncer in transaction mode, before the server of `url`. Its own pool is large, and so hides no fault. */
export function startPgbouncer(url: string): Promise<Pgbouncer> {
  return inNewHome('pgbouncer', async (home) => {
    const { hostname, port: serverPort, username, password } = new URL(url);
    const port = await freePort();
    const settings = `[databases]
* = host=${hostname} port=${serverPort}
[pgbouncer]
listen_addr = ${LOOPBACK}
listen_port = ${port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = ${home.write('users.txt', `"${username}" "${password}"\n`)}
pool_mode = transaction
default_pool_size = 100
`;
    async function ready() {
      const socket = connect(port, LOOPBACK);
      await once(socket, 'connect');
      socket.destroy();
      return true;
    }
    await home.launch({ command: '/usr/sbin/pgbouncer', args: [home.write('pgbouncer.ini', settings)], ready });
    return { reroute: (other: string) => Object.assign(new URL(other), { port }).href };
  });
}
