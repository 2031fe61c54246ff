import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { ShibkitError } from '../errors.js';
import type { MaybePromise } from '../maybe-async.js';
import type { Account, Store } from '../store/store.js';
import { claimKeys, emailKey, keysOf, loginKey } from './keys.js';
import { loginsOf, withLogins } from './logins.js';

const MAX_ATTEMPTS = 40;

/** Repeats `attempt` until it gives a result. It gives none when another request got to the same rows first. */
export async function retryRaces<Result>(attempt: () => Promise<Result | undefined>): Promise<Result> {
  for (let round = 0; round < MAX_ATTEMPTS; round++) {
    const result = await attempt();
    if (result !== undefined) return result;
    await sleep(Math.random() * round * 5);
  }
  throw new ShibkitError('STORE_UNAVAILABLE', 'Too many requests are changing this account at once. Try again.');
}

export function newAccount(fields: Partial<Account> & Pick<Account, 'login' | 'source' | 'status'>): Account {
  const createdAt = Date.now();
  const account = {
    id: randomUUID(),
    version: 1,
    identifiers: [],
    roles: [],
    reasons: {},
    grants: [],
    attributes: {},
    createdAt,
    activatedAt: fields.status === 'active' ? createdAt : undefined,
    ...fields,
  };
  return { ...account, ...withLogins(account, fields.logins ?? []), keys: keysOf(account) };
}

/** The next version. Roles and attributes follow from `logins`, and the keys from the names. */
export function revised(account: Account, changes: Partial<Account>): Account {
  const next = { ...account, ...changes, version: account.version + 1 };
  return { ...next, ...withLogins(next, changes.logins ?? loginsOf(account)), keys: keysOf(next) };
}

export const holderOf = (key: string, accounts: readonly Account[]): Account | undefined =>
  accounts.find(({ keys }) => keys.includes(key));

/** Gives a new account whose address is unconfirmed a place where a reset will find it, if one is free. */
export function withClaim(account: Account, isTaken: (key: string) => boolean): Account {
  const claim = claimsOf(account).find((key) => !isTaken(key));
  return claim ? { ...account, keys: [...account.keys, claim] } : account;
}

const claimsOf = ({ email, emailConfirmed }: Account) => (email && emailConfirmed === false ? claimKeys(email) : []);

/** The keys to look up before a new account is stored. */
export const wantedKeys = (account: Account): string[] => [
  ...new Set([...account.keys, ...(account.email ? [emailKey(account.email)] : []), ...claimsOf(account)]),
];

/** The account that has confirmed the address first, and then those that have only typed it in. */
export async function accountsWithEmail(store: Store, email: string): Promise<Account[]> {
  const keys = [emailKey(email), ...claimKeys(email)];
  const found = await store.findAccounts(keys);
  return keys.flatMap((key) => holderOf(key, found) ?? []);
}

/** Why `account` cannot be stored, given a test for a key that another account holds. */
export function clashOf(account: Account, isTaken: (key: string) => boolean): ShibkitError | undefined {
  if (isTaken(loginKey(account.login))) {
    return new ShibkitError('LOGIN_TAKEN', 'Another account already has this login. Accounts are never merged.');
  }
  if (account.email && isTaken(emailKey(account.email))) {
    return new ShibkitError('EMAIL_TAKEN', 'Another account already has this email. Accounts are never merged.');
  }
  return account.keys.some(isTaken)
    ? new ShibkitError('IDENTIFIER_TAKEN', 'This login already opens another account. Accounts are never merged.')
    : undefined;
}

/** Throws the clash, if that is why the store refused `account`. */
export async function checkClash(store: Store, account: Account): Promise<void> {
  const others = (await store.findAccounts(account.keys)).filter(({ id }) => id !== account.id);
  const clash = clashOf(account, (key) => holderOf(key, others) !== undefined);
  if (clash) throw clash;
}

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
export const isAccountId = (id: unknown): id is string => typeof id === 'string' && UUID.test(id);

export async function existingAccount(store: Store, id: string): Promise<Account> {
  const account = isAccountId(id) ? await store.getAccount(id) : undefined;
  if (!account) throw new ShibkitError('USER_NOT_FOUND', 'No account has this id.');
  return account;
}

/** Applies `change`, which may run again on a newer version. If it returns nothing, nothing is written. */
export function modifyAccount(
  store: Store,
  id: string,
  change: (account: Account) => MaybePromise<Partial<Account> | undefined>,
): Promise<{ before: Account; after: Account }> {
  return retryRaces(async () => {
    const before = await existingAccount(store, id);
    const changes = await change(before);
    if (!changes) return { before, after: before };
    if (before.status === 'deleted')
      throw new ShibkitError('TRANSITION_INVALID', 'A deleted account cannot be changed.');
    const after = revised(before, changes);
    if (await store.updateAccount(after)) return { before, after };
    await checkClash(store, after);
    return undefined;
  });
}
