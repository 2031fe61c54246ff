import type { Account } from '@shibkit/core';
import { digest } from '@shibkit/core/toolkit';
import { stored, toJson, toSearchText, whole } from './encoding.js';
import type { AccountRow } from './schema.js';

export type AccountText = Pick<AccountRow, 'summary' | 'details'>;

export function toAccountRow(account: Account) {
  const {
    id,
    status,
    login,
    name,
    email,
    roles,
    rolesBySource,
    grants,
    attributes,
    record,
    logins,
    ended,
    ...details
  } = account;
  return {
    id: stored(id, "An account's id"),
    status: stored(status, "An account's status", 16),
    version: whole(account.version),
    created_at: whole(account.createdAt),
    summary: toJson({
      id,
      status,
      login,
      name,
      email,
      roles,
      rolesBySource,
      grants,
      attributes,
      record,
      logins,
      ended,
    }),
    // Search text never holds a line break, so no match spans two fields.
    search: [login, name, email].map((text) => toSearchText(text ?? '')).join('\n'),
    details: toJson(details),
  } satisfies AccountRow;
}

export function toAccount(row: AccountText): Account {
  // A process of version 1 that writes an account moves `logins` here, and changes the roles without it.
  const { logins: _outdated, ...details } = JSON.parse(row.details);
  return { ...JSON.parse(row.summary), ...details };
}

export const toKeyRows = ({ id, keys }: Account) =>
  keys.map((key) => ({ hash: stored(key, "An account's key"), account_id: id }));

/** Roles are indexed by hash, since they have no limit of length. As JSON, lone surrogates stay distinct. */
export const roleHash = (role: string): string => digest(JSON.stringify(role));

export const toRoleRows = ({ id, status, createdAt, roles, grants }: Account) =>
  [...new Set([...roles, ...grants])].map((role) => ({
    account_id: id,
    hash: roleHash(role),
    status,
    created_at: whole(createdAt),
  }));
