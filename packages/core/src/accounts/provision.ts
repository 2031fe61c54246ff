import { isDeepStrictEqual } from 'node:util';
import { ShibkitError } from '../errors.js';
import type { Services } from '../services.js';
import type { AuthSource, Identity } from '../sources/source.js';
import type { Account, Store, Vouched } from '../store/store.js';
import { callHook, checkVeto } from './hooks.js';
import { emailKey, identifierKey, identifiersOf, loginKey } from './keys.js';
import { loginAt } from './logins.js';
import { matchAccount, matchKeys, reassigned } from './match.js';
import { refreshedProfile } from './profile.js';
import { clashOf, holderOf, modifyAccount, newAccount, retryRaces, revised } from './records.js';
import { isAboutPerson, type Refusals } from './refusals.js';
import { reportRoles } from './report-roles.js';
import { type SsoSessions, ssoSessionEnded } from './sso-sessions.js';
import { type Credential, isRefusal, standing, wasEnded } from './standing.js';
import { CLOCK_SKEW, firstSight, isOlder, placeOf, Statement } from './statement.js';
import { checkActive } from './states.js';
import type { User } from './user.js';

export interface Admission {
  account: Account;
  credential: Credential;
  user: User;
}

/** For a credentials login: when its check began, and the account whose password was checked. */
export interface Checked {
  at: number;
  known?: Account;
}

interface Attempt extends Checked {
  statement: Statement;
  /** The account as this login first saw it, which an attempt that is repeated must not forget. */
  first?: Account;
}

interface Outcome {
  account: Account;
  vouched: Vouched;
}

type IsTaken = (key: string) => boolean;

/** A burst of logins by one person writes the time once. */
const LOGIN_TIME_PRECISION = 60_000;
/** HTTP Basic is a login at every request. The same statement is written again only after this long. */
const STATEMENT_PRECISION = 1000;

/** For a login that something overtook: a reset, a revocation, or the refusal of a newer one. */
export const overtaken = ({ kind }: Pick<AuthSource, 'kind'>): ShibkitError =>
  kind === 'sso'
    ? ssoSessionEnded()
    : new ShibkitError('CREDENTIALS_INVALID', 'The account changed during the login. Try again.');

/** Turns an identity into an active account, made or brought up to date, or throws the reason why not. */
export class Provisioner {
  constructor(
    private readonly store: Store,
    private readonly services: Services,
    private readonly ssoSessions: SsoSessions,
    private readonly refusals: Refusals,
  ) {}

  async admit(source: AuthSource, identity: Identity, checked: Checked = { at: Date.now() }): Promise<Admission> {
    const { roles } = this.services;
    const statement = new Statement(source, identity, roles);
    const attempt = { ...checked, statement, first: checked.known };
    const { account, vouched } = await retryRaces(() => this.attempt(attempt));
    return this.attach(source, account, {
      via: source.kind,
      source: source.id,
      issuer: identity.issuer,
      login: placeOf(identity).issuer ?? '',
      since: vouched.version,
      // Only SSO can give one that a guard takes.
      authnContext: source.kind === 'sso' ? identity.authnContext : undefined,
      roles: statement.roles.filter(roles.dependsOnLogin),
      ceiling: source.kind === 'sso' && !identity.sessionId && !identity.authnInstant ? statement.roles : undefined,
    });
  }

  private async attempt(attempt: Attempt): Promise<Outcome | undefined> {
    const { identity } = attempt.statement;
    const { login: name, email } = identity.profile ?? {};
    const nameKeys = [name, attempt.known?.login].flatMap((each) => (each ? [loginKey(each)] : []));
    const keys = new Set([...matchKeys(identifiersOf(identity)), ...nameKeys, ...(email ? [emailKey(email)] : [])]);
    const candidates = await this.store.findAccounts([...keys]);
    const account = choose(attempt, candidates);
    const others = candidates.filter((other) => other !== account);
    const isTaken = (key: string) => holderOf(key, others) !== undefined;
    if (!account) return this.register(attempt, isTaken);

    if (attempt.first?.id !== account.id) attempt.first = account;
    const vouched = await this.ssoSessions.vouched(identity, account.id, attempt.first.version, attempt.at);
    await this.checkCurrent(attempt.statement, account, vouched);
    await this.askHook(attempt.statement, account).catch(async (error) => {
      if (!isAboutPerson(error)) throw error;
      // The veto of an older statement that says what the newest does is a veto of the newest too.
      const login = loginAt(account, placeOf(identity));
      const isOfNewest = login && isOlder(vouched, login.vouched) && attempt.statement.repeats(login);
      await this.refusals.record(account.id, placeOf(identity), error.code, isOfNewest ? undefined : vouched);
      throw error;
    });
    const refreshed = await this.refresh(account, attempt, vouched, isTaken);
    return refreshed && { account: refreshed, vouched };
  }

  /** What was ended stays ended. An account that is not active says so first, as a new login would not help it. */
  private async checkCurrent({ source, identity }: Statement, account: Account, vouched: Vouched): Promise<void> {
    const allEndedAt = identity.sessionId ? await this.ssoSessions.allEndedAt() : 0;
    const isEnded =
      wasEnded(account, { via: source.kind, since: vouched.version }) ||
      vouched.seenAt < allEndedAt ||
      (await this.ssoSessions.hasEnded(identity));
    // Else whoever holds a stolen browser would only have to let the IdP's own session make a new one at the proxy.
    const isStale =
      (vouched.authnAt ?? Number.POSITIVE_INFINITY) < Math.max(account.ended?.at ?? 0, allEndedAt) - CLOCK_SKEW;
    if (!isEnded && !(isStale && identity.sessionId)) return;
    checkActive(account);
    if (isEnded) throw overtaken(source);
    throw new ShibkitError('STEP_UP_REQUIRED', "This login was made before the account's sessions were ended.");
  }

  private askHook({ source, identity, roles }: Statement, account?: Account): Promise<void> {
    const { issuer, attributes, profile } = identity;
    const attempt = { source: source.id, issuer, login: account?.login, ...profile, attributes, userId: account?.id };
    return checkVeto(this.services.hooks, { ...attempt, roles: [...roles] });
  }

  private async register({ statement, at }: Attempt, isTaken: IsTaken): Promise<Outcome | undefined> {
    const { source, identity } = statement;
    await this.ssoSessions.checkNotEnded(identity);
    await this.askHook(statement);
    if (source.registration === 'closed') {
      throw new ShibkitError(
        'REGISTRATION_CLOSED',
        'There is no account for this login. An administrator must create one.',
      );
    }
    const identifiers = identifiersOf(identity);
    const vouched = firstSight(identity, 0, at);
    const account = newAccount({
      ...identity.profile,
      ...(source.registration === 'automatic'
        ? { status: 'active', lastLoginAt: Date.now() }
        : { status: 'pending', awaiting: 'approval' }),
      login: identity.profile?.login || (identifiers[0]?.value ?? ''),
      source: source.id,
      identifiers,
      logins: [statement.toLogin(vouched)],
      reasons: statement.reasons,
    });
    const clash = clashOf(account, isTaken);
    if (clash) throw clash;
    if (!(await this.store.createAccounts([account]))) return undefined;
    this.services.emit({ type: 'account.created', userId: account.id, source: source.id, status: account.status });
    reportRoles(this.services, [], account);
    await this.ssoSessions.vouched(identity, account.id, 0, at);
    return { account, vouched };
  }

  private async refresh(account: Account, { statement, known }: Attempt, vouched: Vouched, isTaken: IsTaken) {
    const { identity } = statement;
    const before = loginAt(account, placeOf(identity));
    if (account.status === 'suspended') return account;
    // Nor does it lift a refusal, so the credential that it gets will not stand.
    if (isOlder(vouched, before?.vouched)) return account;

    const fresh = identifiersOf(identity).filter((own) => {
      const key = identifierKey(own);
      return !account.keys.includes(key) && !isTaken(key);
    });
    const { profile, conflicts } = refreshedProfile(account, identity, isTaken);
    const changes: Partial<Account> = {
      ...profile,
      identifiers: [...account.identifiers, ...fresh],
      reasons: { ...account.reasons, ...statement.reasons },
    };
    if (identity.passwordHash && account.id === known?.id) changes.passwordHash = identity.passwordHash;
    if (account.status === 'active' && Date.now() - (account.lastLoginAt ?? 0) > LOGIN_TIME_PRECISION) {
      changes.lastLoginAt = Date.now();
    }
    const asOf = (time: Vouched) => revised(account, { ...changes, logins: statement.applyTo(account, time) });

    const last = before?.vouched;
    const isRepeat = last && !identity.sessionId && vouched.seenAt - last.seenAt < STATEMENT_PRECISION;
    const isUnchanged = sameJson({ ...asOf(isRepeat ? last : vouched), version: account.version }, account);
    const next = isUnchanged ? account : asOf(vouched);
    if (!isUnchanged && !(await this.store.updateAccount(next))) return undefined;
    for (const code of conflicts) this.services.emit({ type: 'account.conflict', userId: account.id, code });
    reportRoles(this.services, account.roles, next);
    return next;
  }

  private async attach(source: AuthSource, account: Account, credential: Credential): Promise<Admission> {
    const admitted = (current: Account): Admission => {
      checkActive(current);
      const user = standing(current, credential, this.services);
      if (isRefusal(user)) throw overtaken(source);
      return { account: current, credential, user };
    };
    const admission = admitted(account);
    const { hooks } = this.services;
    const record = hooks.attach && (await callHook('attach', () => hooks.attach?.(admission.user)));
    if (record === undefined || sameJson(record, account.record)) return admission;
    const change = (current: Account) => (sameJson(record, current.record) ? undefined : { record });
    return admitted((await modifyAccount(this.store, account.id, change)).after);
  }
}

function choose({ statement: { source, identity }, known }: Attempt, candidates: Account[]): Account | undefined {
  const matched = matchAccount(source, identifiersOf(identity), candidates);
  if (!known) return matched;
  const current = candidates.find(({ id }) => id === known.id);
  // A password that was reset while this one was being checked must not let anyone in, nor come back as an upgrade.
  if (!current || current.passwordHash !== known.passwordHash) throw overtaken(source);
  if (matched) return matched;
  if (current.identifiers.some((own) => own.source === source.id)) throw reassigned('login', 'identifier');
  return current;
}

const asStored = (value: unknown): unknown => JSON.parse(JSON.stringify([value]));
const sameJson = (a: unknown, b: unknown): boolean => isDeepStrictEqual(asStored(a), asStored(b));
