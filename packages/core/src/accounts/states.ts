import { ShibkitError } from '../errors.js';
import type { Account, AccountStatus } from '../store/store.js';

/** What to change in an account; nothing if it is there already. */
export type Transition = (account: Account) => Partial<Account> | undefined;

function allowFrom(states: AccountStatus[], verb: string, { status }: Account): void {
  if (states.includes(status)) return;
  throw new ShibkitError(
    'TRANSITION_INVALID',
    `The account is ${status}; only one that is ${states.join(' or ')} can be ${verb}.`,
  );
}

/** Ends every session and remembered device that the account has had until now and, if asked, every API key. */
export const ending = ({ version, ended }: Account, { keys = false } = {}): Pick<Account, 'ended'> => ({
  ended: { sessions: version + 1, keys: keys ? version + 1 : ended?.keys, at: Date.now() },
});

export const approve: Transition = (account) => {
  if (account.status === 'active') return undefined;
  allowFrom(['passive', 'pending'], 'approved', account);
  return { status: 'active', activatedAt: Date.now(), awaiting: undefined, linkTo: undefined };
};

export const suspend: Transition = (account) => {
  if (account.status === 'suspended') return undefined;
  allowFrom(['passive', 'pending', 'active'], 'suspended', account);
  return { status: 'suspended', ...ending(account, { keys: true }) };
};

export const unsuspend: Transition = (account) => {
  allowFrom(['suspended'], 'unsuspended', account);
  if (account.activatedAt !== undefined) return { status: 'active' };
  return { status: account.awaiting ? 'pending' : 'passive' };
};

/** Only the id stays, so that the app's own rows still point at something. */
export const erase: Transition = ({ id, status }) =>
  status === 'deleted'
    ? undefined
    : {
        status: 'deleted',
        login: `deleted-${id}`,
        name: undefined,
        email: undefined,
        emailConfirmed: undefined,
        identifiers: [],
        linkTo: undefined,
        grants: [],
        record: undefined,
        passwordHash: undefined,
        awaiting: undefined,
        lastLoginAt: undefined,
      };

/** Throws the reason why the account's owner may not be let in, if there is one. */
export function checkActive({ status, awaiting }: Account): void {
  if (status === 'active') return;
  if (status === 'pending' && awaiting !== 'email') {
    throw new ShibkitError('ACCOUNT_PENDING', 'The account is waiting for approval by an administrator.');
  }
  if (status === 'pending' || status === 'passive') {
    throw new ShibkitError(
      'ACCOUNT_NOT_ACTIVATED',
      'The account has not been activated, by mail or by an administrator.',
    );
  }
  throw new ShibkitError('ACCOUNT_SUSPENDED', `The account is ${status}. Ask an administrator.`);
}
