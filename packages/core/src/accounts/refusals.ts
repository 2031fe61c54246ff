import { ShibkitError } from '../errors.js';
import type { Services } from '../services.js';
import type { AuthSource, Identity } from '../sources/source.js';
import type { Account, AccountLogin, Store, Vouched } from '../store/store.js';
import { identifiersOf } from './keys.js';
import { loginAt, replacing } from './logins.js';
import { matchAccount, matchKeys } from './match.js';
import { modifyAccount } from './records.js';
import { reportRoles } from './report-roles.js';
import type { SsoSessions } from './sso-sessions.js';
import { isOlder, placeOf } from './statement.js';

type Cause = NonNullable<AccountLogin['refused']>;

/** Whether an error is about the person. An outage or a fault of the set-up is not. */
export const isAboutPerson = (error: unknown): error is ShibkitError & { code: Cause } =>
  error instanceof ShibkitError && (error.code === 'LOGIN_VETOED' || error.code === 'ATTRIBUTE_REQUIRED');

/** Marks a known login as refused, which pauses its credentials until it next succeeds. */
export class Refusals {
  constructor(
    private readonly store: Store,
    private readonly services: Services,
    private readonly ssoSessions: SsoSessions,
  ) {}

  /** Without `vouched`, the refusal is of what is stored already. */
  async record(accountId: string, place: AccountLogin, refused: Cause, vouched?: Vouched): Promise<void> {
    const { before, after } = await modifyAccount(this.store, accountId, (account) => {
      const login = loginAt(account, place);
      if (!login || (vouched && isOlder(vouched, login.vouched))) return undefined;
      // Without a time of its own, each request would be news.
      const isNews = vouched?.authnAt !== undefined && (!login.vouched || isOlder(login.vouched, vouched));
      if (login.refused === refused && !isNews) return undefined;
      const rolesByContext = login.rolesByContext?.map(({ context }) => ({ context, roles: [] }));
      return {
        logins: replacing(account, { ...login, roles: [], rolesByContext, refused, vouched: vouched ?? login.vouched }),
      };
    });
    reportRoles(this.services, before.roles, after);
  }

  /** For a person whom the source itself has refused. */
  async recordFor(source: AuthSource, identity: Identity, refused: Cause): Promise<void> {
    const seenAt = Date.now();
    const account = await this.accountOf(source, identity);
    if (!account) return;
    const vouched = await this.ssoSessions.vouched(identity, account.id, account.version, seenAt);
    await this.record(account.id, placeOf(identity), refused, vouched);
  }

  private async accountOf(source: AuthSource, identity: Identity): Promise<Account | undefined> {
    const identifiers = identifiersOf(identity);
    const candidates = await this.store.findAccounts([...new Set(matchKeys(identifiers))]);
    try {
      return matchAccount(source, identifiers, candidates);
    } catch {
      // The identifier has passed to another person, whose refusal says nothing of the account's owner.
      return undefined;
    }
  }
}
