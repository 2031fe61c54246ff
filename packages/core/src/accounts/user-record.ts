import type { Attributes } from '../attributes/attributes.js';
import type { Account, AccountIdentifier, AccountLogin, AccountStatus, Json } from '../store/store.js';
import { loginsOf } from './logins.js';

/** One way into an account. */
export interface LoginRecord<Role extends string = string> {
  source: string;
  issuer?: string;
  /** From the role map. */
  roles: Role[];
  /** When its source last vouched for it. */
  confirmedAt?: string;
  /** Why its latest attempt was refused. Its sessions and keys do not work until one succeeds. */
  refused?: AccountLogin['refused'];
}

/** An account as `auth.users` shows it. It is JSON-safe and holds no secret. Times are ISO 8601. */
export interface UserRecord<Role extends string = string> {
  id: string;
  login: string;
  name?: string;
  email?: string;
  /** False if someone has only typed the address in. */
  emailConfirmed?: boolean;
  status: AccountStatus;
  /** What a pending account waits for. */
  awaiting?: 'email' | 'approval';
  /** On a pending account: the id of the account that approval will add this login to. */
  linkTo?: string;
  source: string;
  /** Those of `mapped` and of `granted`. */
  roles: Role[];
  /** Earned by its logins, each with the path of its rule in the role map. */
  mapped: { role: Role; rule?: string }[];
  /** Given by hand. */
  granted: Role[];
  identifiers: AccountIdentifier[];
  /** One for each source and issuer. */
  logins?: LoginRecord<Role>[];
  attributes: Attributes;
  record?: Json;
  createdAt: string;
  lastLoginAt?: string;
}

export const isoTime = (time: number): string => new Date(time).toISOString();

export function toUserRecord(account: Account): UserRecord {
  const { id, login, name, email, status, awaiting, source, identifiers, attributes, record, lastLoginAt } = account;
  return {
    id,
    login,
    name,
    email,
    emailConfirmed: account.emailConfirmed,
    status,
    awaiting,
    linkTo: account.linkTo?.accountId,
    source,
    roles: [...new Set([...account.roles, ...account.grants])],
    mapped: account.roles.map((role) => ({ role, rule: account.reasons[role] })),
    granted: account.grants,
    identifiers,
    logins: loginsOf(account).map(({ source, issuer, roles, vouched, refused }) => ({
      source,
      issuer,
      roles,
      confirmedAt: vouched && !refused ? isoTime(vouched.seenAt) : undefined,
      refused,
    })),
    attributes,
    record,
    createdAt: isoTime(account.createdAt),
    lastLoginAt: lastLoginAt === undefined ? undefined : isoTime(lastLoginAt),
  };
}
