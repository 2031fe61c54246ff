import {
  type Account,
  type AccountIdentifier,
  ShibkitError,
  type StepUp,
  type Store,
  type UserRecord,
} from '@shibkit/core';
import type { Kit, ProxySource } from '@shibkit/core/toolkit';
import { exclusively } from './lock.js';

/** Every identifier of a source, or only those that also match the other fields. */
export type Selector = Pick<AccountIdentifier, 'source'> & Partial<AccountIdentifier>;

const PAGE = 100;

/** The changes that could leave the site without an administrator. Each refuses to. */
export class Administrators {
  constructor(
    private readonly kit: Kit,
    private readonly store: Store,
    private readonly role: string,
    /** What the pages demand besides the role. */
    private readonly stepUp: StepUp,
  ) {}

  suspend(id: string): Promise<UserRecord> {
    return this.guarded(id, () => this.kit.auth.users.suspend(id));
  }

  delete(id: string): Promise<UserRecord> {
    return this.guarded(id, () => this.kit.auth.users.delete(id));
  }

  revoke(id: string, role: string): Promise<UserRecord> {
    const staysOne = (account: Account) => role !== this.role || this.opensPages({ ...account, grants: [] });
    return this.guarded(id, () => this.kit.auth.users.revoke(id, role), staysOne);
  }

  unlink(id: string, which: Selector): Promise<UserRecord> {
    const staysOne = (account: Account) => this.opensPages(account, which);
    return this.guarded(id, () => this.kit.auth.users.unlink(id, which), staysOne);
  }

  /** Whether the user would still have a login that works. */
  async canLogInWithout(id: string, which: Selector): Promise<boolean> {
    const account = await this.store.getAccount(id);
    return account !== undefined && this.loginsOf(account, which).length > 0;
  }

  /** There is no telling which of one issuer's identifiers it still sends, so `without` takes its whole login. */
  private loginsOf(account: Account, without?: Selector) {
    return this.kit.workingLogins(account).flatMap(({ source: id, issuer, roles }) => {
      const bound = this.kit.sources.find(({ source }) => source.id === id);
      const isGone = id === without?.source && (without.issuer ?? issuer) === issuer;
      const lacksPassword = bound && 'hashPassword' in bound.source && account.passwordHash === undefined;
      return bound && !isGone && !lacksPassword ? { bound, roles } : [];
    });
  }

  private opensPages(account: Account, without?: Selector): boolean {
    return this.loginsOf(account, without).some(({ bound, roles }) => roles.includes(this.role) && this.stepsUp(bound));
  }

  /** A password gives no authentication context, and a proxy only what it has a header for. */
  private stepsUp({ source, context }: Kit['sources'][number]): boolean {
    const { authnContext, maxAge } = this.stepUp;
    if (source.kind === 'credentials') return !authnContext;
    const headers = (source as Partial<ProxySource>).describe?.(context).login;
    return !headers || Boolean((!authnContext || headers.authnContext) && (!maxAge || headers.authnInstant));
  }

  /** One at a time, or two administrators who remove each other would each count on the other to stay. */
  private guarded(id: string, change: () => Promise<UserRecord>, staysOne = (_account: Account) => false) {
    return exclusively(this.store, 'administrators', async () => {
      const account = await this.store.getAccount(id);
      const isOne = account?.status === 'active' && [...account.roles, ...account.grants].includes(this.role);
      if (isOne && !staysOne(account) && !(await this.hasAnother(id))) {
        throw new ShibkitError(
          'LAST_ADMINISTRATOR',
          `Nobody else with the role ${this.role} can log in as the admin pages demand. Grant it to an active user who can.`,
        );
      }
      return change();
    });
  }

  private async hasAnother(id: string): Promise<boolean> {
    let after: Account | undefined;
    do {
      const page = await this.store.listAccounts({ status: 'active', role: this.role, after, limit: PAGE });
      if (page.some((account) => account.id !== id && this.opensPages(account))) return true;
      after = page[PAGE - 1];
    } while (after);
    return false;
  }
}
