import { ShibkitError } from '../errors.js';
import type { Account, AccountIdentifier } from '../store/store.js';

/** Every identifier of a source, or only those that also match the other fields. */
export type IdentifierSelector = Pick<AccountIdentifier, 'source'> & Partial<AccountIdentifier>;

const FIELDS = ['source', 'issuer', 'attribute', 'value'] as const;

export const selected = ({ identifiers }: Account, which: IdentifierSelector): AccountIdentifier[] =>
  identifiers.filter((own) => FIELDS.every((key) => which[key] === undefined || which[key] === own[key]));

/** A login goes with its last identifier, and its roles and attributes with it. */
export function withoutIdentifiers(account: Account, removed: readonly AccountIdentifier[]): Partial<Account> {
  const identifiers = account.identifiers.filter((own) => !removed.includes(own));
  const [next] = identifiers;
  if (!next) throw new ShibkitError('LAST_LOGIN', 'This is the only way into the account. Link another login first.');

  const keepsSource = identifiers.some(({ source }) => source === account.source);
  // A reassigned eppn is usually the login too, and its new owner needs both.
  const losesLogin = keepsSource && removed.some(({ value }) => value.toLowerCase() === account.login.toLowerCase());
  return {
    identifiers,
    source: keepsSource ? account.source : next.source,
    login: losesLogin ? `user-${account.id}` : account.login,
  };
}
