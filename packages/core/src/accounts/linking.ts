import { randomUUID } from 'node:crypto';
import { ShibkitError } from '../errors.js';
import type { Services } from '../services.js';
import type { AuthSource, Identity } from '../sources/source.js';
import type { Account, AccountIdentifier, Store } from '../store/store.js';
import { checkVeto } from './hooks.js';
import { identifiersOf, loginKey } from './keys.js';
import { loginAt, loginsOf } from './logins.js';
import { modifyUnder } from './mandate.js';
import { matchAccount, matchKeys } from './match.js';
import { checkClash, existingAccount, holderOf, modifyAccount, newAccount } from './records.js';
import { type SsoSessions, ssoSessionEnded } from './sso-sessions.js';
import { wasEnded } from './standing.js';
import { checkActive, erase } from './states.js';

/** Adds a login to an account, on the terms on which that login would get in by itself. */
export class Linker {
  constructor(
    private readonly store: Store,
    private readonly services: Services,
    private readonly ssoSessions: SsoSessions,
  ) {}

  /** Throws ACCOUNT_PENDING if it has to wait for an administrator. */
  async link(userId: string, source: AuthSource, identity: Identity): Promise<void> {
    const { store, services } = this;
    const identifiers = identifiersOf(identity);
    if (identifiers.length === 0) {
      throw new ShibkitError('IDENTIFIER_MISSING', 'A login without a lasting identifier cannot be linked.');
    }
    if (await this.ssoSessions.hasEnded(identity)) throw ssoSessionEnded();
    const { issuer, attributes, profile } = identity;
    const keys = new Set([...matchKeys(identifiers), loginKey(profile?.login ?? '')]);
    const candidates = await store.findAccounts([...keys]);
    const holder = matchAccount(source, identifiers, candidates);
    if (holder?.id === userId) return;

    const needsApproval = source.registration === 'approval';
    if (holder?.status === 'suspended') checkActive(holder);
    if (holder && !(needsApproval && isWaiting(holder))) {
      throw new ShibkitError(
        'IDENTIFIER_TAKEN',
        'This login already opens another account. Accounts are never merged.',
      );
    }
    const account = await existingAccount(store, userId);
    checkRoom(account, identifiers);
    const roles = services.roles.map(identity);
    await checkVeto(services.hooks, { source: source.id, issuer, ...profile, attributes, roles, userId });
    if (!needsApproval) return this.add(userId, identifiers);

    await services.mandate()?.check();
    const linkTo = { accountId: userId, version: account.version };
    const isFree = profile?.login && !holderOf(loginKey(profile.login), candidates);
    const names = { login: isFree ? profile.login : `user-${randomUUID()}`, name: profile?.name };
    if (holder) await modifyAccount(store, holder.id, (current) => (isWaiting(current) ? { linkTo } : undefined));
    else await this.request({ ...names, source: source.id, identifiers, linkTo });
    throw new ShibkitError('ACCOUNT_PENDING', 'This login will be linked once an administrator has approved it.');
  }

  /** Moves the login of a pending account to the one that asked for it. Resolves to that one. */
  async approve(request: Account, { accountId, version }: NonNullable<Account['linkTo']>): Promise<Account> {
    const { store, services } = this;
    const check = (account: Account) => {
      if (account.status === 'active' && !wasEnded(account, { via: 'sso', since: version })) return;
      throw new ShibkitError(
        'TRANSITION_INVALID',
        'The account that asked for this link has had its sessions ended since. Delete this request; its owner can ask again.',
      );
    };
    const account = await existingAccount(store, accountId);
    check(account);
    checkRoom(account, request.identifiers);
    await modifyUnder(services.mandate(), store, request.id, (current) => {
      if (isWaiting(current) && current.linkTo?.accountId === accountId) return erase(current);
      throw new ShibkitError('TRANSITION_INVALID', 'The request has changed meanwhile. Look at it again.');
    });
    services.emit({ type: 'account.status', userId: request.id, from: 'pending', to: 'deleted' });
    await this.add(accountId, request.identifiers, check);
    return existingAccount(store, accountId);
  }

  /** A request is a pending account, so that it waits in the same queue as a first login. */
  private async request(fields: Partial<Account> & Pick<Account, 'login' | 'source'>): Promise<void> {
    const request = newAccount({ ...fields, status: 'pending', awaiting: 'approval' });
    if (!(await this.store.createAccounts([request]))) return checkClash(this.store, request);
    this.services.emit({ type: 'account.created', userId: request.id, source: request.source, status: 'pending' });
  }

  /** The store refuses any identifier that another account holds. */
  private async add(userId: string, added: AccountIdentifier[], check?: (account: Account) => void): Promise<void> {
    await modifyUnder(this.services.mandate(), this.store, userId, (account) => {
      check?.(account);
      checkRoom(account, added);
      return { identifiers: [...account.identifiers, ...added] };
    });
    this.services.emit({ type: 'account.linked', userId, source: added[0]?.source ?? '' });
  }
}

/** An account that a first login made, and that nobody has approved. */
export const isWaiting = (account: Account): boolean =>
  account.status === 'pending' && account.awaiting === 'approval' && loginsOf(account).length === 1;

function checkRoom(account: Account, added: readonly AccountIdentifier[]): void {
  if (!added.some((identifier) => loginAt(account, identifier))) return;
  throw new ShibkitError(
    'ALREADY_LINKED',
    'The account has a login of another person at this identity provider, and takes one from each. Unlink that first.',
  );
}
