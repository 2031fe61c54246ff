import type { Account, AccountLogin, AccountSummary } from '../store/store.js';

/** A login with its roles and attributes spelt out. */
export type Login = AccountLogin & Required<Pick<AccountLogin, 'roles' | 'attributes'>>;

type Place = Pick<AccountLogin, 'source' | 'issuer'>;

export const samePlace = (a: Place, b: Place): boolean =>
  a.source === b.source && (a.issuer ?? '') === (b.issuer ?? '');

export const rolesOf = ({ roles, rolesBySource }: AccountSummary, login: AccountLogin): string[] =>
  login.roles ?? (rolesBySource ? (rolesBySource[login.source] ?? []) : roles);

export const attributesOf = (account: AccountSummary, login: AccountLogin) => login.attributes ?? account.attributes;

const placesOf = (identifiers: readonly Place[]): Place[] =>
  identifiers
    .filter((own, index) => identifiers.findIndex((other) => samePlace(other, own)) === index)
    .map(({ source, issuer }) => ({ source, issuer }));

/** In format 1 there are only identifiers, and the logins of one source share their roles. */
export const loginsOf = (account: Account): Login[] =>
  (account.logins ?? placesOf(account.identifiers)).map((login) => ({
    ...login,
    roles: rolesOf(account, login),
    attributes: attributesOf(account, login),
  }));

export const loginAt = (account: Account, place: Place): Login | undefined =>
  loginsOf(account).find((login) => samePlace(login, place));

/** The account's logins, with `login` in place of the one that it had there. */
export const replacing = (account: Account, login: Login): Login[] => [
  login,
  ...loginsOf(account).filter((other) => !samePlace(other, login)),
];

type Derived = Pick<Account, 'logins' | 'roles' | 'rolesBySource' | 'reasons' | 'attributes'>;

/** One login for each place that `identifiers` name, in their order, and the fields that sum those logins up. */
export function withLogins(
  { identifiers, reasons }: Pick<Account, 'identifiers' | 'reasons'>,
  known: readonly AccountLogin[],
): Derived {
  const logins = placesOf(identifiers).map((place) => ({
    roles: [],
    attributes: {},
    ...(known.find((login) => samePlace(login, place)) ?? place),
  }));
  const rolesAt = (some: typeof logins) => [...new Set(some.flatMap(({ roles }) => roles))];
  const roles = rolesAt(logins);
  const summed = {
    roles,
    reasons: Object.fromEntries(roles.map((role) => [role, reasons[role] ?? ''])),
    attributes: Object.assign({}, ...logins.map(({ attributes }) => attributes).reverse()),
  };
  // Every request parses this, so the usual account holds nothing twice.
  if (logins.length < 2) {
    return { ...summed, logins: logins.map(({ roles, attributes, ...rest }) => rest), rolesBySource: undefined };
  }
  const bySource = logins.map(({ source }) => [source, rolesAt(logins.filter((login) => login.source === source))]);
  return { ...summed, logins, rolesBySource: Object.fromEntries(bySource) };
}
