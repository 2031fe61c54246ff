import { comparable } from '../attributes/attributes.js';
import { digest } from '../digest.js';
import type { Identity } from '../sources/source.js';
import type { Account, AccountIdentifier } from '../store/store.js';

// Everything here is a stored format: a change would make existing accounts unfindable, and change users' ids.

/** The lengths keep the parts apart, whatever characters they hold. */
export const identifierText = ({ source, issuer = '', attribute, value }: AccountIdentifier): string =>
  `identifier ${source.length} ${issuer.length} ${attribute.length} ${source}${issuer}${attribute}${comparable(attribute, value)}`;

export const identifierKey = (identifier: AccountIdentifier): string => digest(identifierText(identifier));

/** Names that people would take for the same are the same, so that "Admin" cannot be registered beside "admin". */
export const foldName = (name: string): string => name.normalize('NFKC').toLowerCase().trim().replace(/\s+/g, ' ');

export const loginKey = (login: string): string => digest(`login ${foldName(login)}`);
export const emailKey = (email: string): string => digest(`email ${foldName(email)}`);

/** An address that nobody has confirmed blocks nobody, so it is kept apart, in one of a few places. */
export const claimKeys = (email: string): string[] => [0, 1, 2].map((n) => digest(`claim ${n} ${foldName(email)}`));

export function keysOf(account: Omit<Account, 'keys'> & { keys?: string[] }): string[] {
  const { status, login, email, emailConfirmed, identifiers, keys = [] } = account;
  if (status === 'deleted') return [];
  const byEmail = (address: string) =>
    emailConfirmed === false ? claimKeys(address).filter((key) => keys.includes(key)) : [emailKey(address)];
  return [...new Set([loginKey(login), ...(email ? byEmail(email) : []), ...identifiers.map(identifierKey)])];
}

export const identifiersOf = ({ source, issuer, identifiers }: Identity): AccountIdentifier[] =>
  identifiers.map((own) => ({ source, issuer: own.issuer ?? issuer, attribute: own.attribute, value: own.value }));
