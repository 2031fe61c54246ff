import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { LOOPBACK, listen } from './loopback.js';

export interface TcpProxy {
  port: number;
  /** The same URL, with the relay's port. */
  reroute(url: string): string;
  /** New connections go to another port, as when a name is moved. Those that are open stay where they are. */
  retarget(port: number): void;
  /** The first bytes that each client sent. */
  greetings: Buffer[];
  /** From now on nothing passes either way, on old connections or new, and none is closed. */
  freeze(): void;
  /** Delivers what was held back, and relays again. */
  thaw(): void;
  stop(): Promise<void>;
}

/** A relay to a loopback port, to make a real server hang. */
export async function startTcpProxy(firstTarget: number): Promise<TcpProxy> {
  let targetPort = firstTarget;
  const greetings: Buffer[] = [];
  const sockets = new Set<Socket>();
  let held: (() => void)[] | undefined;
  const deliver = (action: () => void) => (held ? held.push(action) : action());

  function relay(from: Socket, to: Socket) {
    sockets.add(from);
    from.on('data', (chunk) => deliver(() => to.write(chunk)));
    from.on('end', () => deliver(() => to.end()));
    from.on('error', () => deliver(() => to.destroy()));
    from.on('close', () => sockets.delete(from));
  }

  // Half-open, or Node would answer a client's goodbye, which a hung server does not.
  const options = { allowHalfOpen: true, noDelay: true };
  const server = createServer(options, (client) => {
    const target = connect({ ...options, host: LOOPBACK, port: targetPort });
    client.once('data', (chunk) => greetings.push(chunk));
    relay(client, target);
    relay(target, client);
  });
  const port = await listen(server);

  return {
    port,
    reroute: (url) => Object.assign(new URL(url), { port }).href,
    retarget(next) {
      targetPort = next;
    },
    greetings,
    freeze() {
      held ??= [];
    },
    thaw() {
      const actions = held ?? [];
      held = undefined;
      for (const action of actions) action();
    },
    async stop() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}
