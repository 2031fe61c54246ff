import type { Account, Store } from '../store/store.js';
import { modifyAccount } from './records.js';

/** The access on which a guarded built-in route was let through. */
export interface Mandate {
  /** Throws if its user has lost any of that access since. */
  check(): Promise<void>;
  /** Its user has changed their own access on purpose, so what follows in this request is not checked. */
  releaseIfOf(accountId: string): void;
}

/**
 * Changes an account for whoever is asking. Their access is checked between the read and the write, and the write
 * fails if the account has changed since the read. So nobody's request can undo their own suspension, or a reset.
 */
export async function modifyUnder(
  mandate: Mandate | undefined,
  store: Store,
  id: string,
  change: (account: Account) => Partial<Account> | undefined,
) {
  const result = await modifyAccount(store, id, async (account) => {
    await mandate?.check();
    return change(account);
  });
  mandate?.releaseIfOf(id);
  return result;
}
