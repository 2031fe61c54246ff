import { ShibkitError } from '../errors.js';
import type { Store } from '../store/store.js';
import { TokenTable } from './tokens.js';

/** Hashed, single-use, expiring tokens for links in mail. `purpose` is a short word such as 'reset'. */
export interface OneTimeTokens {
  /** Replaces the user's earlier tokens of that purpose. `lifetime` is in seconds. */
  issue(purpose: string, userId: string, lifetime: number): Promise<string>;
  /** Resolves to the user's id without using the token up, or throws TOKEN_INVALID. */
  peek(purpose: string, token: string): Promise<string>;
  /** The same, using it up. Of several calls that race, one succeeds. */
  redeem(purpose: string, token: string): Promise<string>;
}

// The prefix keeps a plugin's tokens from ever passing for a session or a key.
const kindFor = (purpose: string) => `once:${purpose}`;
export const isMailed = (kind: string): boolean => kind.startsWith(kindFor(''));

const invalid = () => new ShibkitError('TOKEN_INVALID', 'This link is wrong, used up or expired. Ask for a new one.');

export function createOneTimeTokens(store: Store): OneTimeTokens {
  const tableFor = (purpose: string) => new TokenTable(store, kindFor(purpose));

  async function find(purpose: string, secret: string) {
    const { token, account } = (await tableFor(purpose).find(secret)) ?? {};
    if (!token || !account || account.status === 'suspended' || account.status === 'deleted') throw invalid();
    return { hash: token.hash, userId: account.id };
  }

  return {
    async issue(purpose, userId, lifetime) {
      await store.deleteTokens({ accountId: userId, kind: kindFor(purpose) });
      return (await tableFor(purpose).issue(userId, Date.now() + lifetime * 1000, {})).secret;
    },
    peek: async (purpose, token) => (await find(purpose, token)).userId,
    async redeem(purpose, token) {
      const { hash, userId } = await find(purpose, token);
      if (!(await tableFor(purpose).remove(hash))) throw invalid();
      return userId;
    },
  };
}
