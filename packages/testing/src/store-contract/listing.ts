import type { Account, AccountQuery, Store } from '@shibkit/core';
import { assertSame, type Checks, NOW, revised, sampleAccount, sampleToken, times } from './samples.js';

const STATUSES = ['passive', 'pending', 'active', 'suspended', 'deleted'] as const;

const logins = async (store: Store, query: Omit<AccountQuery, 'limit'>) =>
  (await store.listAccounts({ ...query, limit: 99 })).map(({ login }) => login).sort();

export const listingChecks: Checks = {
  async 'pages through accounts by creation time and then id, with any filter'(store) {
    const accounts = times(60, (n) =>
      sampleAccount(`user-${n}`, { createdAt: NOW + (n % 3), status: STATUSES[n % 5], roles: [`role-${n % 2}`] }),
    );
    await store.createAccounts(accounts);
    const sorted = accounts.toSorted((a, b) => a.createdAt - b.createdAt || (a.id < b.id ? -1 : 1));
    const live = sorted.filter(({ status }) => status !== 'deleted');
    const cases: [Omit<AccountQuery, 'limit'>, Account[]][] = [
      [{}, live],
      [{ status: 'deleted' }, sorted.filter(({ status }) => status === 'deleted')],
      [{ role: 'role-1' }, live.filter(({ roles }) => roles.includes('role-1'))],
      [{ search: 'user-1' }, live.filter(({ login }) => login.startsWith('user-1'))],
    ];
    for (const [filter, expected] of cases) {
      for (let start = 0; start <= expected.length; start += 4) {
        const page = await store.listAccounts({ ...filter, after: expected[start - 1], limit: 4 });
        assertSame(page, expected.slice(start, start + 4));
      }
    }
  },

  async 'lists by exact role, whether earned or granted'(store) {
    await store.createAccounts([
      sampleAccount('earned', { roles: ['admin'] }),
      sampleAccount('granted', { grants: ['admin'], status: 'pending' }),
      sampleAccount('both', { roles: ['admin'], grants: ['admin'] }),
      sampleAccount('alike', { roles: ['Admin', 'admin ', 'admin@apollo', 'sysadmin'] }),
    ]);
    assertSame(await logins(store, { role: 'admin' }), ['both', 'earned', 'granted']);
    assertSame(await logins(store, { role: 'admin', status: 'active' }), ['both', 'earned']);
  },

  async 'lists an account by what it is now, not by what it was'(store) {
    const ann = sampleAccount('ann', { roles: ['kept', 'lost'] });
    await store.createAccounts([ann]);
    await store.updateAccount(revised(ann, { login: 'zoe', status: 'suspended', roles: ['kept'], grants: ['won'] }));
    for (const query of [{ role: 'lost' }, { search: 'ann' }, { role: 'kept', status: 'active' as const }]) {
      assertSame(await logins(store, query), []);
    }
    for (const query of [{ role: 'won' }, { search: 'zoe' }, { role: 'kept', status: 'suspended' as const }]) {
      assertSame(await logins(store, query), ['zoe']);
    }
  },

  async 'finds a term in a very long name, and among thousands of accounts with and without a role'(store) {
    const accounts = times(6000, (n) =>
      sampleAccount(`user-${n}${n % 1250 === 1249 ? '-rare' : ''}`, {
        createdAt: NOW + n,
        roles: n > 2500 ? ['late'] : [],
      }),
    );
    await store.createAccounts([...accounts, sampleAccount('long', { name: `${'語'.repeat(1000)}-rare` })]);
    const late = ['user-3749-rare', 'user-4999-rare'];
    assertSame(await logins(store, { search: '-rare' }), ['long', 'user-1249-rare', 'user-2499-rare', ...late]);
    assertSame(await logins(store, { search: '-rare', role: 'late' }), late);
    assertSame(
      await store.listAccounts({ search: 'user', after: accounts[2497], limit: 3000 }),
      accounts.slice(2498, 5498),
    );
  },

  async 'imports all batches or none, and removes tokens by kind, if it has those methods'(store) {
    const [ann, bob] = [sampleAccount('ann'), sampleAccount('bob')];
    const importAccounts =
      store.importAccounts?.bind(store) ?? ((batches: Account[][]) => store.createAccounts(batches.flat()));
    assertSame([await importAccounts([[ann], [bob], [sampleAccount('ann')]]), await logins(store, {})], [false, []]);
    assertSame([await importAccounts([[ann], [bob]]), await logins(store, {})], [true, ['ann', 'bob']]);
    if (!store.deleteTokensOfKind) return;
    const tokens = times(1500, (n) =>
      sampleToken(`t${n}`, { kind: n === 0 ? 'api-key' : `once:${n % 2}`, accountId: ann.id }),
    );
    for (const token of tokens) await store.createToken(token);
    assertSame(
      [await store.deleteTokensOfKind('once:'), await store.listTokens({ accountId: ann.id })],
      [1499, tokens.slice(0, 1)],
    );
  },

  async 'searches login, name and email in any letter case, as plain text'(store) {
    await store.createAccounts([
      sampleAccount('ann', { name: 'Émile 山田', email: 'Box@Example.org' }),
      sampleAccount('100%_\\', { attributes: { cn: ['hidden'] } }),
      sampleAccount('bob'),
    ]);
    for (const search of ['AN', 'éMILE', '山', 'box@EX']) assertSame(await logins(store, { search }), ['ann']);
    for (const search of ['%', '_', '\\']) assertSame(await logins(store, { search }), ['100%_\\']);
    for (const search of ['emile', 'hidden', 'a_n', 'a%n', 'ann\né', 'ann é', 'u5c71', 'z', '\0']) {
      assertSame(await logins(store, { search }), []);
    }
  },
};
