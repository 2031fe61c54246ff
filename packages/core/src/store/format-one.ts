import { andThen } from '../maybe-async.js';
import type { Account, AccountSummary, Store } from './store.js';

/** A stored format. A source's id cannot start with a colon. */
const PARCEL = ':format-2';

/** `rolesBySource` is the one open-ended field that a store of format 1 must give back with every token. */
function pack({ logins, ended, emailConfirmed, linkTo, ...account }: Account): Account {
  const parcel = JSON.stringify({ logins, ended, emailConfirmed, linkTo });
  const bySource = account.rolesBySource ?? { [logins?.[0]?.source ?? account.source]: account.roles };
  return { ...account, rolesBySource: { ...bySource, [PARCEL]: [parcel] } };
}

function unpack<Kept extends AccountSummary>(account: Kept): Kept {
  const parcel = account.rolesBySource?.[PARCEL]?.[0];
  if (!parcel) return account;
  const { [PARCEL]: _, ...rolesBySource } = account.rolesBySource ?? {};
  const added: Pick<AccountSummary, 'logins'> = JSON.parse(parcel);
  return { ...account, ...added, rolesBySource: added.logins && added.logins.length < 2 ? undefined : rolesBySource };
}

/** The same store, made to keep every field of an account. It unpacks in any case, since a store may have moved up. */
export function inFormatTwo(store: Store, format: Store['format']): Store {
  const stored = format === 2 ? (account: Account) => account : pack;
  return {
    ...store,
    format: 2,
    importAccounts: format === 2 ? store.importAccounts : undefined,
    createAccounts: (accounts) => store.createAccounts(accounts.map(stored)),
    updateAccount: (account) => store.updateAccount(stored(account)),
    async getAccount(id) {
      const account = await store.getAccount(id);
      return account && unpack(account);
    },
    findAccounts: async (keys) => (await store.findAccounts(keys)).map(unpack),
    listAccounts: async (query) => (await store.listAccounts(query)).map(unpack),
    findToken: (key) =>
      andThen(store.findToken(key), (found) =>
        found?.account?.rolesBySource ? { token: found.token, account: unpack(found.account) } : found,
      ),
  };
}
