// A process that floods a loopback port, and answers its parent's message with the statuses that it has had.
import { connect } from 'node:net';
import { FLOODS, type Flood } from './floods.js';

const PAUSE = 1000;

const [port, index] = process.argv.slice(2).map(Number) as [number, number];
const statuses: Record<string, number> = {};
let sent = 0;

/** Each request has an address and a login of its own, so that no limit for one client or account comes to help. */
function send(flood: Flood): void {
  const n = ++sent;
  const body = flood.body(n);
  const socket = connect({ host: '127.0.0.1', port, localAddress: `127.1.${(n >> 7) & 255}.${1 + (n & 127)}` });
  const head = [
    `POST ${flood.path} HTTP/1.1`,
    'Host: app.example.org',
    'Origin: http://app.example.org',
    'Accept: text/html',
    `Content-Type: ${flood.type}`,
    `Content-Length: ${body.length + (flood.withheld ?? 0)}`,
  ];
  socket.write(`${head.join('\r\n')}\r\n\r\n`);
  socket.write(body);
  const drip = flood.drips ? setInterval(() => socket.write('x'), 1000) : undefined;

  let status = 'hung up';
  const count = () => {
    statuses[status] = (statuses[status] ?? 0) + 1;
  };
  socket.once('data', (chunk) => {
    status = chunk.toString('latin1', 9, 12);
    count();
    if (flood.unread && status !== '503') socket.pause();
    else socket.destroy();
  });
  socket.on('error', () => {});
  socket.on('close', () => {
    if (status === 'hung up') count();
    clearInterval(drip);
    setTimeout(send, PAUSE, flood);
  });
}

const flood = FLOODS[index];
if (flood) for (let opened = 0; opened < flood.connections; opened++) send(flood);
process.send?.('started');
process.on('message', () => process.send?.(statuses));
process.on('disconnect', () => process.exit());
