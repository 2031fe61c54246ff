import { memoryStore, ShibkitError } from '@shibkit/core';
import { kitOf } from '@shibkit/core/toolkit';
import { sqlStore } from '@shibkit/sql';
import { describe, expect, it, vi } from 'vitest';
import { ann, bearer, bob, cookieOf, directory, startSite, travel } from './site.js';

const sqlite = () => sqlStore('sqlite::memory:');

async function* people(count, change = () => undefined) {
  for (let i = 0; i < count; i++) yield (await change(i)) ?? { login: `user${i}@example.org` };
}

describe.each([
  ['in memory', memoryStore],
  ['on SQLite', sqlite],
  ['on a store without deleteTokensOfKind', () => ({ ...memoryStore(), deleteTokensOfKind: undefined })],
])('sessions.revokeEveryone, %s', (_, makeStore) => {
  const start = () => startSite({ store: makeStore(), sources: [directory({ gus: 'pw' })] });

  it.each([
    ['leaves API keys', undefined, 4, 200],
    ['with `keys` the API keys too', { keys: true }, 5, 401],
  ])('ends sessions, devices and mailed links, and %s', async (_, options, count, keyStatus) => {
    const site = await start();
    const { tokens } = kitOf(site.auth);
    const gus = site.client();
    const logIn = () => gus.post('/auth/login', { json: { login: 'gus', password: 'pw', remember: true } });
    const { user } = (await logIn()).json();
    const held = [
      cookieOf(gus),
      { Cookie: `shibkit_remember=${gus.cookies().shibkit_remember}` },
      cookieOf(await site.loggedIn(ann())),
      bearer(await site.auth.apiKeys.create(user.id)),
    ];
    const link = await tokens.issue('reset', user.id, 3600);

    expect(await site.auth.sessions.revokeEveryone(options)).toBe(count);
    const answers = await Promise.all(held.map((headers) => site.get('/notes', headers)));
    expect(answers.map(({ status }) => status)).toEqual([401, 401, 401, keyStatus]);
    await expect(tokens.peek('reset', link)).rejects.toMatchObject({ code: 'TOKEN_INVALID' });
    await logIn();
    expect((await gus.get('/notes')).status).toBe(200);
  });

  it('lets no SSO session from before back in, each time that it is called', async () => {
    const site = await start();
    await site.visit(bob());
    for (let round = 0; round < 2; round++) {
      const [seen, unseen] = [ann(), bob()];
      expect((await site.visit(seen)).login).toBe('ann@example.org');
      travel(600);
      await site.auth.sessions.revokeEveryone();
      travel(1);
      expect([(await site.visit(seen)).code, (await site.visit(unseen)).code]).toEqual([
        'LOGIN_REQUIRED',
        'LOGIN_REQUIRED',
      ]);
    }
    expect((await site.visit(ann())).login).toBe('ann@example.org');
  });

  it('ends an SSO session that began a moment before, within the skew that an IdP is allowed', async () => {
    const site = await start();
    const headers = ann();
    expect((await site.visit(headers)).login).toBe('ann@example.org');
    travel(1);
    await site.auth.sessions.revokeEveryone();
    expect((await site.visit(headers)).code).toBe('LOGIN_REQUIRED');
  });

  it('reaches every account of a site that has more than a page of them', async () => {
    const { auth } = await start();
    const { store, tokens } = kitOf(auth);
    await auth.users.import(people(520));
    for (const { id } of await store.listAccounts({ limit: 1000 })) await tokens.issue('reset', id, 3600);
    expect(await auth.sessions.revokeEveryone()).toBe(520);
  });
});

describe.each([
  ['on SQLite', sqlite],
  ['on a store without importAccounts', () => ({ ...memoryStore(), importAccounts: undefined })],
])('users.import from a stream, %s', (_, makeStore) => {
  async function start() {
    const site = await startSite({ store: makeStore() });
    const stored = async () => (await kitOf(site.auth).store.listAccounts({ limit: 2000 })).length;
    return { ...site, users: site.auth.users, stored };
  }
  const codes = ({ errors }) => errors.map(({ index, error }) => [index, error.code]);

  it('creates everyone, and reports progress while it reads', async () => {
    const site = await start();
    const progress = [];
    let read = 0;
    const onProgress = (step, count) => progress.push(`${step} ${count} of ${read}`);
    const input = people(1100, () => void read++);
    expect(await site.users.import(input, { onProgress })).toEqual({ created: 1100, errors: [] });
    expect(progress).toEqual([
      'checked 500 of 500',
      'checked 1000 of 1000',
      'written 500 of 1100',
      'written 1000 of 1100',
      'written 1100 of 1100',
    ]);
    expect([await site.stored(), site.events.length]).toEqual([1100, 1100]);
    expect((await site.users.find({ login: 'user1099@example.org' })).status).toBe('active');
  });

  it('creates nobody if any row is wrong, and lists the errors of all batches in order', async () => {
    const site = await start();
    await site.users.create({ login: 'user3@example.org' });
    const rows = {
      7: new ShibkitError('INPUT_INVALID', 'The row cannot be read.'),
      510: { login: 'USER1@example.org' },
      511: { login: '' },
    };
    const result = await site.users.import(people(520, (i) => rows[i]));
    expect(codes(result)).toEqual([
      [3, 'LOGIN_TAKEN'],
      [7, 'INPUT_INVALID'],
      [510, 'LOGIN_TAKEN'],
      [511, 'INPUT_INVALID'],
    ]);
    expect([result.created, await site.stored()]).toEqual([0, 1]);
  });

  it('creates nobody in a dry run, or if the stream breaks', async () => {
    const site = await start();
    expect(await site.users.import(people(520), { dryRun: true })).toEqual({ created: 0, errors: [] });
    const broken = people(520, (i) => (i === 510 ? Promise.reject(new Error('cut off')) : undefined));
    await expect(site.users.import(broken)).rejects.toThrow('cut off');
    expect([await site.stored(), site.events]).toEqual([0, []]);
  });

  it('creates nobody if a name of a late batch is taken after it was checked', async () => {
    const site = await start();
    async function* overtaken() {
      yield* people(1000);
      await site.users.create({ login: 'user900@example.org' });
    }
    const result = await site.users.import(overtaken());
    expect([result.created, codes(result)]).toEqual([0, [[900, 'LOGIN_TAKEN']]]);
    expect([await site.stored(), site.events.length]).toEqual([1, 1]);
  });
});

it('hands a large import in batches to a store that has importAccounts', async () => {
  const memory = memoryStore();
  const importAccounts = vi.fn((batches) => memory.createAccounts([...batches].flat()));
  const { auth } = await startSite({ store: { ...memory, importAccounts } });
  expect((await auth.users.import(people(520))).created).toBe(520);
  // A store goes through them again after a deadlock.
  expect([...importAccounts.mock.calls[0][0]].map(({ length }) => length)).toEqual([500, 20]);
});
