import type { Account, Store } from './store.js';

const PAGE = 500;

/** Removes every token whose kind starts with one of `kinds`, in that order. Resolves to how many there were. */
export async function deleteKinds(store: Store, kinds: readonly string[]): Promise<number> {
  let removed = 0;
  if (store.deleteTokensOfKind) {
    for (const kind of kinds) removed += await store.deleteTokensOfKind(kind);
    return removed;
  }
  // Any store can be walked by account. That misses only the sessions of transient users, who have none.
  let after: Account | undefined;
  do {
    const page = await store.listAccounts({ after, limit: PAGE });
    for (const { id } of page) {
      const tokens = await store.listTokens({ accountId: id });
      for (const { hash } of kinds.flatMap((start) => tokens.filter(({ kind }) => kind.startsWith(start)))) {
        removed += await store.deleteTokens({ hash });
      }
    }
    after = page[PAGE - 1];
  } while (after);
  return removed;
}
