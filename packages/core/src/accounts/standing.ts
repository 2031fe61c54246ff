import { ShibkitError } from '../errors.js';
import type { Roles } from '../roles/roles.js';
import { accountIssuer, admitsIssuer } from '../sources/issuers.js';
import type { AuthSource } from '../sources/source.js';
import type { Sources } from '../sources/sources.js';
import type { Account, AccountLogin, AccountSummary } from '../store/store.js';
import { attributesOf, loginsOf, rolesOf } from './logins.js';
import { freezeUser, type User } from './user.js';

/** How a user got in. */
export type Via = 'sso' | 'credentials' | 'remember' | 'api-key' | 'basic';

/** Where a credential came from. A stored format. */
export type Origin = {
  source: string;
  /** As the source named it. */
  issuer?: string;
  /** The issuer of the account's login, or '' if it has none. Without it, the login is found by `issuer`. */
  login?: string;
  /** The account's version when the proof was given. */
  since?: number;
};

export const originOf = ({ source, issuer, login, since }: Origin): Origin => ({ source, issuer, login, since });

/** A session, a remembered device, an API key or a password, as far as its worth goes. A stored format. */
export type Credential = Origin & {
  via: Via;
  authnContext?: string;
  /** Of the roles that depend on how one logs in, those that it earned. */
  roles?: readonly string[];
  /** The roles of its own statement, if there is no telling whether another statement is newer. It gets no others. */
  ceiling?: readonly string[];
  /** A user who has no account. */
  user?: Pick<User, keyof User>;
};

/** Today's configuration. */
export interface Rules {
  roles: Roles;
  sources: Sources;
  /** In seconds. */
  rolesLapseAfter?: number;
  mayRemember(source: AuthSource): boolean;
}

/** An ended credential never works again. A paused one does, after its login succeeds or the configuration changes. */
export type Refusal = 'ended' | 'paused';

export const isRefusal = (verdict: object | Refusal): verdict is Refusal => typeof verdict === 'string';

/** What a credential is worth now. Every way in asks this on every request, and nothing else decides it. */
export function standing(account: AccountSummary | undefined, credential: Credential, rules: Rules): User | Refusal {
  if (account ? account.status !== 'active' || wasEnded(account, credential) : !credential.user) return 'ended';
  const source = rules.sources.get(credential.source);
  if (!source || (credential.via === 'remember' && !rules.mayRemember(source))) return 'paused';
  if (!account) return withoutAccount(credential, source, rules);

  const login = loginOf(account, credential, source);
  if (!login && credential.login !== undefined) return 'ended';
  if (login ? !isAdmitted(login, rules, credential.issuer) : isShutOut(account, rules)) return 'paused';

  const due = login && !hasLapsed(login, credential, rules) ? mappedRoles(account, login, credential, rules) : [];
  const mapped = credential.ceiling ? due.filter((role) => credential.ceiling?.includes(role)) : due;
  const held = account.grants.length > 0 ? [...new Set([...mapped, ...account.grants])] : mapped;
  return freezeUser({
    id: account.id,
    login: account.login,
    name: account.name,
    email: account.email,
    roles: held.filter(rules.roles.isDeclared),
    source: source.id,
    issuer: credential.issuer,
    attributes: login ? attributesOf(account, login) : {},
    transient: false,
    record: account.record,
  });
}

const isAdmitted = (login: AccountLogin, { sources }: Rules, issuer = login.issuer): boolean =>
  !login.refused && admitsIssuer(sources.get(login.source)?.issuerPolicy, issuer);

/** For a key that was made for a source at which its account has no login. */
const isShutOut = ({ logins = [] }: AccountSummary, rules: Rules): boolean =>
  logins.length > 0 && !logins.some((login) => isAdmitted(login, rules));

function withoutAccount({ user, issuer }: Credential, source: AuthSource, { roles }: Rules): User | Refusal {
  if (!user || !admitsIssuer(source.issuerPolicy, issuer)) return 'paused';
  return freezeUser({ ...user, roles: user.roles.filter(roles.isDeclared) });
}

/** Versions rather than times, so that no clock has a say. */
export const wasEnded = ({ ended }: AccountSummary, { via, since = 0 }: Pick<Credential, 'via' | 'since'>): boolean =>
  since < ((via === 'api-key' ? ended?.keys : ended?.sessions) ?? 0);

/** A credential that names none, as in format 1, belongs to its issuer's login, or else to its source's first. */
export function loginOf({ logins }: AccountSummary, origin: Origin, source?: AuthSource): AccountLogin | undefined {
  const issuer = origin.login ?? accountIssuer(source?.issuerPolicy, origin.issuer) ?? '';
  if (!logins) return { source: origin.source, issuer: issuer || undefined };
  const named = logins.find((login) => login.source === origin.source && (login.issuer ?? '') === issuer);
  return named ?? (origin.login === undefined ? logins.find((login) => login.source === origin.source) : undefined);
}

/** For a credential that is made without a login: one of the account's at `source`, by default the first. */
export function originAt(account: Account, { sources }: Rules, source = account.source, issuer?: string): Origin {
  const login = loginOf({ ...account, logins: loginsOf(account) }, { source, issuer }, sources.get(source));
  const known = [issuer, accountIssuer(sources.get(source)?.issuerPolicy, issuer)];
  if (issuer !== undefined && !known.includes(login?.issuer ?? '')) {
    throw new ShibkitError('INPUT_INVALID', 'The account has no login at this source and issuer.');
  }
  return { source, issuer, login: login && (login.issuer ?? ''), since: account.version };
}

function hasLapsed({ vouched }: AccountLogin, { via }: Credential, { rolesLapseAfter }: Rules): boolean {
  if (rolesLapseAfter === undefined || (via !== 'api-key' && via !== 'remember')) return false;
  return Date.now() - (vouched?.seenAt ?? 0) > rolesLapseAfter * 1000;
}

/** A role that depends on how one logged in must have been earned by this credential, and must still be due to it. */
function mappedRoles(account: AccountSummary, login: AccountLogin, credential: Credential, { roles }: Rules): string[] {
  const all = rolesOf(account, login);
  const { roles: earned, authnContext = '' } = credential;
  if (!earned?.length) return all.filter((role) => !roles.dependsOnLogin(role));

  const { rolesByContext } = login;
  const due = rolesByContext ? rolesByContext.find(({ context }) => context === authnContext)?.roles : all;
  const isHeld = (role: string) =>
    roles.dependsOnLogin(role) ? earned.includes(role) && due?.includes(role) : all.includes(role);
  return [...new Set([...all, ...earned])].filter(isHeld);
}
