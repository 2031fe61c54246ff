import type { MaybePromise } from '../maybe-async.js';

export type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json | undefined };

export const ACCOUNT_STATUSES = ['passive', 'pending', 'active', 'suspended', 'deleted'] as const;
export type AccountStatus = (typeof ACCOUNT_STATUSES)[number];

/** One way in which a source has named an account's owner. */
export interface AccountIdentifier {
  source: string;
  issuer?: string;
  attribute: string;
  value: string;
}

/** When a source vouched for a person. */
export type Vouched = {
  /** When its statement first arrived, and the account's version at that moment. */
  seenAt: number;
  version: number;
  /** By the source's own clock, if it says. */
  authnAt?: number;
  sessionExpires?: number;
};

/** One way into an account: a source, an issuer and one person there, with the newest that is known of them. */
export interface AccountLogin {
  source: string;
  issuer?: string;
  /** An account's only login leaves these two out, since they are the account's. */
  roles?: string[];
  attributes?: Record<string, readonly string[]>;
  /** Of the roles that depend on how one logs in, those that hold under each authentication context. */
  rolesByContext?: { context: string; roles: string[] }[];
  /** Absent before the first login, and in format 1. */
  vouched?: Vouched;
  /** Why its newest attempt was refused, if it was. */
  refused?: 'LOGIN_VETOED' | 'ATTRIBUTE_REQUIRED';
  /** Whether its source sent no attributes at all, not even ones that are not stored. */
  isBare?: boolean;
}

/** The versions of an account at which all its sessions, and all its API keys, were last ended. */
export interface Endings {
  sessions: number;
  keys?: number;
  /** The time of `sessions`. */
  at: number;
}

/** The part of an account that every request needs. */
export interface AccountSummary {
  /** A UUID. */
  id: string;
  status: AccountStatus;
  login: string;
  name?: string;
  email?: string;
  /** Earned through the role map, by any of its logins. */
  roles: string[];
  /** Once logins are linked: which of `roles` each source gave. */
  rolesBySource?: Record<string, string[]>;
  /** Given by hand. */
  grants: string[];
  attributes: Record<string, readonly string[]>;
  /** The app's own record, from `hooks.attach`. */
  record?: Json;
  /** Since format 2. */
  logins?: AccountLogin[];
  /** Since format 2. */
  ended?: Endings;
}

/** Plain JSON data, which a store gives back exactly. Here and below, times are milliseconds since the epoch. */
export interface Account extends AccountSummary {
  /** Rises by one with each update. */
  version: number;
  /** Hashes (64 hex digits) of the login, the email and each identifier. No two accounts may share one. */
  keys: string[];
  /** The source that owns the login name. */
  source: string;
  identifiers: AccountIdentifier[];
  /** For each of `roles`, the path of the rule that gave it. */
  reasons: Record<string, string>;
  passwordHash?: string;
  /** What an account that was never active waits for. */
  awaiting?: 'email' | 'approval';
  createdAt: number;
  activatedAt?: number;
  lastLoginAt?: number;
  /** Since format 2. False for an address that someone has only typed in. */
  emailConfirmed?: boolean;
  /** Since format 2. On a pending account: approval adds its login to that account, whose owner asked at `version`. */
  linkTo?: { accountId: string; version: number };
}

export interface AccountQuery {
  /** Without it, every account that is not deleted. */
  status?: AccountStatus;
  /** Part of the login, name or email, in any letter case. It is plain text, without wildcards. */
  search?: string;
  /** Exactly this role, in `roles` or in `grants`. */
  role?: string;
  /** Only accounts that sort after this one. */
  after?: Pick<Account, 'createdAt' | 'id'>;
  limit: number;
}

/** A session, remember-me token, API key or mailed token. The secret itself is never stored. */
export interface Token {
  /** Of the secret; 64 hex digits, unique. */
  hash: string;
  /** Up to 32 ASCII characters, such as 'session'. */
  kind: string;
  /** Absent in a transient user's session. */
  accountId?: string;
  /** Hash of the SSO session that this came from; 64 hex digits, unique where present. */
  link?: string;
  createdAt: number;
  usedAt: number;
  /** Number.MAX_SAFE_INTEGER for never. */
  expiresAt: number;
  data: { readonly [key: string]: Json | undefined };
}

export type TokenKey = { hash: string } | { link: string };
export type TokenOwner = { accountId: string; kind?: string };

export interface Counter {
  count: number;
  resetsAt: number;
}

/**
 * Where accounts and sessions live. A store keeps data and makes no decisions. Each method is atomic, also between
 * processes, and rejects within a few seconds when the database is down or hangs. `storeContract` from
 * `@shibkit/testing` checks an implementation.
 */
export interface Store {
  /**
   * 2 if the store keeps the fields that are marked "Since format 2". Without it, core carries them inside
   * `rolesBySource`, under a key that no source can have.
   */
  readonly format?: 1 | 2;

  /** Inserts all or none. Resolves to false if an id or a key is taken, or is given twice. */
  createAccounts(accounts: readonly Account[]): Promise<boolean>;
  /** The same for more accounts than fit in memory. */
  importAccounts?(batches: Iterable<readonly Account[]>): Promise<boolean>;
  /** Replaces the stored account if its version is `account.version - 1` and no other account has one of the keys. */
  updateAccount(account: Account): Promise<boolean>;
  getAccount(id: string): Promise<Account | undefined>;
  /** Each account that has any of `keys`, once. */
  findAccounts(keys: readonly string[]): Promise<Account[]>;
  /** Ordered by `createdAt`, then `id`. */
  listAccounts(query: AccountQuery): Promise<Account[]>;

  /** Resolves to false if the hash or the link is taken. */
  createToken(token: Token): Promise<boolean>;
  /**
   * The token, expired or not, with its account. This is the one read of an ordinary request, so a store that need not
   * wait for it may answer without a promise.
   */
  findToken(key: TokenKey): MaybePromise<{ token: Token; account?: AccountSummary } | undefined>;
  /** Changes only the given fields, and does nothing if the token is gone. */
  updateToken(hash: string, changes: Partial<Pick<Token, 'usedAt' | 'expiresAt' | 'data'>>): Promise<void>;
  /** Ordered by `createdAt`, expired or not. */
  listTokens(owner: TokenOwner): Promise<Token[]>;
  /** Resolves to how many this call removed: of several that race for one token, one gets 1. */
  deleteTokens(which: TokenKey | TokenOwner): Promise<number>;
  /** Removes every token whose kind starts with `start`, and resolves to how many there were. It need not be atomic. */
  deleteTokensOfKind?(start: string): Promise<number>;

  /**
   * Adds `amount`, which may be negative, to the counter `key` (64 hex digits), never going below zero. A counter
   * that is missing, or whose `resetsAt` is not after `now`, first becomes zero with `resetsAt = now + window`.
   */
  count(key: string, amount: number, timing: { now: number; window: number }): Promise<Counter>;

  /** Removes the tokens and counters whose time is not after `now`. */
  purge(now: number): Promise<void>;
  /** Brings the schema up to date, if there is one. Resolves to the names of the migrations that ran. */
  migrate?(): Promise<string[]>;
  /** Writes a consistent copy of the store, while it is in use, to a file that does not exist yet. */
  backup?(path: string): Promise<void>;
  close(): Promise<void>;
}
