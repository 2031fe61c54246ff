import { ShibkitError } from '../errors.js';
import type { Account, AccountIdentifier } from '../store/store.js';
import { loginsOf, samePlace } from './logins.js';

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

  const losesLogin = removed.some((gone) => !identifiers.some((own) => samePlace(own, gone)));
  const keepsSource = identifiers.some(({ source }) => source === account.source);
  // A reassigned eppn is usually the login too, and its new owner needs both.
  const losesName = keepsSource && removed.some(({ value }) => value.toLowerCase() === account.login.toLowerCase());
  return {
    identifiers,
    // In format 1 the logins shared their attributes, so there is no telling which came with this one.
    logins: loginsOf(account).map((login) => (login.vouched || !losesLogin ? login : { ...login, attributes: {} })),
    source: keepsSource ? account.source : next.source,
    login: losesName ? `user-${account.id}` : account.login,
  };
}
