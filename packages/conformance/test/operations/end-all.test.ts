// What ends everyone's sessions must also reach what no session's row stands for.
import { memoryStore } from '@shibkit/core';
import { gatewayOf } from '@shibkit/core/toolkit';
import { expect, it } from 'vitest';
import { configured } from '../../../cli/test/app.js';
import { ann, directory, minutesAgo, sp, startSite, travel } from '../../../core/test/site.js';
import { ANN, outcome, startSite as startPasswordSite } from '../../../password/test/site.js';

it.each([
  ['a visitor without an identifier', sp],
  ['someone whose account the store has lost', ann],
])('lets no older SSO session of %s in', async (_, person) => {
  const site = await startSite({ store: memoryStore(), source: { transient: true } });
  await site.auth.sessions.revokeEveryone();
  expect((await site.visit(person({ 'Shib-Authentication-Instant': minutesAgo(60) }))).status).toBe(401);
  expect((await site.auth.users.list()).users).toEqual([]);
  expect((await site.visit(person())).id).toEqual(expect.any(String));
});

it("ends another library's session that was begun with HTTP Basic", async () => {
  let ticket;
  const site = await startSite({
    store: memoryStore(),
    sources: [directory({ gus: 'pw' })],
    guards: ({ requireLogin }) => ({ '/in': requireLogin({ basic: true }) }),
    handler(req, res) {
      ticket = gatewayOf(site.auth).ticketOf({ req }) ?? ticket;
      res.end();
    },
  });
  const verdicts = [];
  const note = (verdict) => async () => void verdicts.push(verdict);
  const logIn = async () => {
    ticket = undefined;
    await site.get('/in', { Authorization: `Basic ${btoa('gus:pw')}` });
  };
  gatewayOf(site.auth).follow(() => ({ ticket, renew: note('stands'), end: note('ended'), pause: note('paused') }));
  await logIn();
  await site.get('/');
  travel(1);
  await site.auth.sessions.revokeEveryone();
  await site.get('/');
  await logIn();
  await site.get('/');
  expect(verdicts).toEqual(['stands', 'ended', 'stands']);
});

it('ends the link of a sign-up that has not been confirmed', async () => {
  const site = await startPasswordSite({ registration: 'email' });
  await site.post('/signup', ANN);
  const token = await site.nextToken(ANN.email);
  expect(await site.auth.sessions.revokeEveryone()).toBe(1);
  expect(outcome(await site.post('/activate', { token, password: ANN.password }))).toBe('TOKEN_INVALID');
});

it('reports no success on a database that a mistyped path has just made', () => {
  const app = configured({ rest: "store: sqlStore('sqlite:mistyped.db')" });
  for (let run = 0; run < 2; run++)
    expect(app.json(['sessions', 'end-all']).error.message).toContain('Check that its URL');
});
