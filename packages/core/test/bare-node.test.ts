import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { createClient } from '@shibkit/conformance/servers/client';
import { serve } from '@shibkit/conformance/servers/http-server';
import { listen } from '@shibkit/conformance/servers/loopback';
import { memoryStore } from '@shibkit/core';
import { expect, it, onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { ann, authWith, gate, startSite, travel, watched } from './site.js';

it('serves the routes and finds the user on a bare Node server', async () => {
  const auth = authWith();
  const server = await serve(async (req, res) => {
    if (await auth.serve(req, res)) return;
    const user = await auth.authenticate(req);
    res.end(`${user?.login} ${Object.isFrozen(user?.roles ?? [])}`);
  });
  onTestFinished(server.stop);
  const client = createClient(server.url);
  expect((await client.get('/auth/me', { headers: ann() })).json().login).toBe('ann@example.org');
  const response = await client.get('/', { headers: ann() });
  expect([response.body, response.headers['cache-control']]).toEqual(['ann@example.org true', 'private, no-cache']);
});

it("authenticates a WebSocket upgrade by its cookie, but not one from another site's page", async () => {
  const store = watched(memoryStore());
  const site = await startSite({ store });
  const Cookie = `shibkit_session=${(await site.loggedIn(ann())).cookies().shibkit_session}`;
  const sockets = new WebSocketServer({ noServer: true });
  site.server.on('upgrade', async (req, socket, head) => {
    const answer = await site.auth.authenticate(req).then(
      (user) => user?.login ?? 'nobody',
      ({ code }) => code,
    );
    sockets.handleUpgrade(req, socket, head, (ws) => ws.close(1000, answer));
  });
  const open = async (origin) =>
    String((await once(new WebSocket(site.url, { origin, headers: { Cookie } }), 'close'))[1]);

  expect([await open(site.url), await open('https://other.example')]).toEqual(['ann@example.org', 'nobody']);
  store.down = true;
  expect(await open(site.url)).toBe('STORE_UNAVAILABLE');
});

it("judges each of a socket's messages anew, and never logs in again by the upgrade's headers", async () => {
  const site = await startSite({ store: memoryStore(), roles: { admin: false }, session: { idleTimeout: 60 } });
  const sockets = new WebSocketServer({ noServer: true });
  site.server.on('upgrade', async (req, socket, head) => {
    await site.auth.authenticate(req);
    sockets.handleUpgrade(req, socket, head, (ws) =>
      ws.on('message', async () => ws.send(JSON.stringify((await site.auth.authenticate(req))?.roles ?? null))),
    );
  });
  const ws = new WebSocket(site.url, { headers: ann() });
  onTestFinished(() => ws.terminate());
  await once(ws, 'open');
  const ask = async () => {
    ws.send('?');
    return JSON.parse((await once(ws, 'message'))[0]);
  };

  expect(await ask()).toEqual([]);
  await site.auth.users.grant((await site.auth.users.find({ login: 'ann@example.org' })).id, 'admin');
  expect(await ask()).toEqual(['admin']);
  travel(61);
  expect(await ask()).toBeNull();
});

it.each(['', 'event '])('judges a long poll or a stream anew, too', async (sent) => {
  const site = await startSite({
    store: memoryStore(),
    async handler(req, res) {
      const { id } = await site.auth.authenticate(req);
      if (sent) res.write(sent);
      await site.auth.sessions.revokeAll(id);
      res.end(String(await site.auth.authenticate(req)));
    },
  });
  expect((await site.get('/notes', ann())).body).toBe(`${sent}undefined`);
});

it('lives through a client that resets its connection while its upgrade is looked at', async () => {
  const hook = gate();
  const site = await startSite({ hooks: { allowLogin: () => hook.pass().then(() => true) } });
  const lines = Object.entries({ Host: 'app', Connection: 'Upgrade', Upgrade: 'websocket', ...ann() });
  const client = connect(site.port, '127.0.0.1');
  client.write(`GET / HTTP/1.1\r\n${lines.map((line) => `${line.join(': ')}\r\n`).join('')}\r\n`);
  const [req, socket] = await once(site.server, 'upgrade');
  const reset = () => new Promise((closed) => socket.resume().once('close', closed) && client.resetAndDestroy());
  await hook.during(() => site.auth.authenticate(req), reset);
  // An error that nobody hears is an uncaught exception, which fails the run.
  expect([socket.errored?.code, socket.listenerCount('error')]).toEqual(['ECONNRESET', 1]);
});

it("takes 18 KB of groups once Node's header limit is raised, and no cookie grows with them", async () => {
  const auth = authWith({
    store: memoryStore(),
    roles: { 'member@{group}': { isMemberOf: 'urn:example:groups:of:some:length:{group}' } },
  });
  const server = createServer({ maxHeaderSize: 65_536 }, async (req, res) => {
    if (!(await auth.serve(req, res))) res.end(String((await auth.authenticate(req)).roles.length));
  });
  const client = createClient(`http://127.0.0.1:${await listen(server)}`);
  onTestFinished(() => Promise.all([auth.close(), once(server.close(), 'close')]));
  const isMemberOf = Array.from({ length: 480 }, (_, i) => `urn:example:groups:of:some:length:g${i}`).join(';');
  const { body, headers } = await client.get('/', { headers: ann({ isMemberOf }) });
  expect([isMemberOf.length > 18_000, body, headers['set-cookie'].join().length < 150]).toEqual([true, '480', true]);
});
