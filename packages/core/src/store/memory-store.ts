import type { Account, AccountQuery, Counter, Store, Token, TokenKey, TokenOwner } from './store.js';

/** A store for development and tests. It serves one process, and forgets everything when that ends. */
export function memoryStore(): Store {
  const accounts = new Map<string, Account>();
  const accountIdByKey = new Map<string, string>();
  const tokens = new Map<string, Token>();
  const hashByLink = new Map<string, string>();
  const counters = new Map<string, Counter>();

  function putAccount(account: Account): void {
    for (const key of accounts.get(account.id)?.keys ?? []) accountIdByKey.delete(key);
    for (const key of account.keys) accountIdByKey.set(key, account.id);
    accounts.set(account.id, copy(account));
  }

  function selectTokens(which: TokenKey | TokenOwner): Token[] {
    if ('accountId' in which) {
      const { accountId, kind } = which;
      return [...tokens.values()].filter((token) => token.accountId === accountId && (!kind || token.kind === kind));
    }
    const token = tokens.get('hash' in which ? which.hash : (hashByLink.get(which.link) ?? ''));
    return token ? [token] : [];
  }

  function removeToken({ hash, link }: Token): void {
    tokens.delete(hash);
    if (link) hashByLink.delete(link);
  }

  return {
    format: 2,

    async createAccounts(created) {
      const claims = created.flatMap(({ id, keys }) => [id, ...keys]);
      const taken = claims.some((claim) => accounts.has(claim) || accountIdByKey.has(claim));
      if (taken || new Set(claims).size < claims.length) return false;
      created.forEach(putAccount);
      return true;
    },
    async updateAccount(account) {
      if (accounts.get(account.id)?.version !== account.version - 1) return false;
      if (account.keys.some((key) => (accountIdByKey.get(key) ?? account.id) !== account.id)) return false;
      putAccount(account);
      return true;
    },
    getAccount: async (id) => copy(accounts.get(id)),
    async findAccounts(keys) {
      const ids = new Set(keys.flatMap((key) => accountIdByKey.get(key) ?? []));
      return copy([...ids].flatMap((id) => accounts.get(id) ?? []));
    },
    async listAccounts(query) {
      const found = [...accounts.values()].filter((account) => matches(account, query));
      return copy(found.sort(compare).slice(0, query.limit));
    },

    async createToken(token) {
      if (tokens.has(token.hash) || (token.link && hashByLink.has(token.link))) return false;
      tokens.set(token.hash, copy(token));
      if (token.link) hashByLink.set(token.link, token.hash);
      return true;
    },
    findToken(key) {
      const [token] = selectTokens(key);
      return token && copy({ token, account: accounts.get(token.accountId ?? '') });
    },
    async updateToken(hash, changes) {
      const token = tokens.get(hash);
      if (token) Object.assign(token, copy(changes));
    },
    listTokens: async (owner) => copy(selectTokens(owner).sort((a, b) => a.createdAt - b.createdAt)),
    async deleteTokens(which) {
      const found = selectTokens(which);
      found.forEach(removeToken);
      return found.length;
    },
    async deleteTokensOfKind(start) {
      const found = [...tokens.values()].filter(({ kind }) => kind.startsWith(start));
      found.forEach(removeToken);
      return found.length;
    },

    async count(key, amount, { now, window }) {
      const old = counters.get(key);
      const { count, resetsAt } = old && old.resetsAt > now ? old : { count: 0, resetsAt: now + window };
      const counter = { count: Math.max(0, count + amount), resetsAt };
      counters.set(key, counter);
      return { ...counter };
    },

    async purge(now) {
      for (const token of tokens.values()) if (token.expiresAt <= now) removeToken(token);
      for (const [key, counter] of counters) if (counter.resetsAt <= now) counters.delete(key);
    },
    async close() {},
  };
}

// Through JSON, so that values change here exactly as they would in a database.
const copy = <Value>(value: Value): Value => value && JSON.parse(JSON.stringify(value));

const compare = (a: Pick<Account, 'createdAt' | 'id'>, b: typeof a): number =>
  a.createdAt - b.createdAt || Number(a.id > b.id) - Number(a.id < b.id);

function matches(account: Account, { status, search, role, after }: AccountQuery): boolean {
  const { login, name, email, roles, grants } = account;
  return (
    (status ? account.status === status : account.status !== 'deleted') &&
    (!search || [login, name, email].some((text) => text?.toLowerCase().includes(search.toLowerCase()))) &&
    (!role || roles.includes(role) || grants.includes(role)) &&
    (!after || compare(account, after) > 0)
  );
}
