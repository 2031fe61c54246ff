import { loginsOf } from '../accounts/logins.js';
import { accountsWithEmail, existingAccount } from '../accounts/records.js';
import { isRefusal, originAt, standing } from '../accounts/standing.js';
import { checkActive } from '../accounts/states.js';
import type { Limit } from '../accounts/throttle.js';
import { toUserRecord, type UserRecord } from '../accounts/user-record.js';
import type { Auth } from '../auth.js';
import { needsStore } from '../config.js';
import type { AuthEvent } from '../events.js';
import type { Journal } from '../log.js';
import type { Locale, Localized } from '../pages/locale.js';
import type { Roles } from '../roles/roles.js';
import type { OneTimeTokens } from '../sessions/one-time-tokens.js';
import type { Bound } from '../sources/sources.js';
import type { Account, Store } from '../store/store.js';
import { currentRequest } from './current-user.js';
import type { Exchange } from './exchange.js';
import { localeOf } from './page-reply.js';
import type { Reply } from './reply.js';
import type { Requirement } from './requirement.js';
import type { Site } from './site.js';
import type { Urls } from './urls.js';

export interface Route<Context = Exchange> {
  /** GET also answers HEAD. A cross-site POST is refused before it gets here. */
  method: 'GET' | 'POST';
  /** Below the auth path, such as '/admin/users/:id'. */
  path: string;
  /** Guards the route. An API key never satisfies it. */
  requires?: Requirement;
  /** The fields that form rescue must not keep, besides those whose names look secret. */
  secrets?: readonly string[];
  /** A ShibkitError that it throws is shown to the client. */
  handle(exchange: Context): Reply | Promise<Reply>;
}

export interface Link {
  /** The login page; or a user's own page, where only users of `source` see it. */
  on: 'login' | 'account';
  path: string;
  label: Localized<string>;
  source?: string;
}

export interface PluginParts {
  routes: readonly Route[];
  links?: readonly Link[];
  /** Turns on `POST /auth/sso/<source>/link?return_to=`, by which a user adds an SSO login to their account. */
  linking?: boolean;
  /** Hears every event of this process, as the app's own `onEvent` does. */
  onEvent?(event: AuthEvent): unknown;
}

/** Adds routes. A source that has `setup` is a plugin too. */
export interface Plugin {
  readonly id: string;
  readonly needsStore?: boolean;
  /** Called once, by `createAuth`. */
  setup(kit: Kit): PluginParts;
}

/** What a plugin has to work with. */
export interface Kit {
  readonly auth: Auth;
  readonly urls: Pick<Urls, 'origin' | 'basePath' | 'authPath' | 'route' | 'path' | 'absolute' | 'safeReturnTo'>;
  readonly sources: readonly Bound[];
  readonly roles: Pick<Roles, 'names' | 'describe' | 'isDeclared' | 'rules'>;
  readonly store: Store | undefined;
  readonly log: Journal;
  readonly rolesLapseAfter: number | undefined;
  /** Every plugin's links. It is complete once all have been set up. */
  readonly links: Link[];
  readonly tokens: OneTimeTokens;
  /** Counts one use against each limit, in the store, or throws TOO_MANY_ATTEMPTS. The result takes the use back. */
  limit(...limits: Limit[]): Promise<() => Promise<void>>;
  /** Runs costly work for a stranger, such as hashing a password, in the queue of logins. Past it, throws TOO_BUSY. */
  takeTurn<Result>(exchange: Exchange, task: () => Promise<Result>): Promise<Result>;
  /** The site's language, or else that of the request which is being handled. */
  currentLocale(): Locale;
  /** The account that has confirmed this address, if any, and then those that have only typed it in. */
  usersWithEmail(email: string): Promise<UserRecord[]>;
  /**
   * Sets the password of someone who has proved that they read the account's mail, and ends its sessions and keys. If
   * the address was unconfirmed, it unlinks every other login. `isSelfMade` stands in for an account that does not say.
   */
  resetPassword(userId: string, password: string, options?: { isSelfMade?: boolean }): Promise<void>;
  /** The logins by which an account could get in today, each with the most roles that it could have. */
  workingLogins(account: Account): { source: string; issuer?: string; roles: readonly string[] }[];
  /** Logs an active account in without any proof, and resolves to its cookie as `name=value`. For tests. */
  startSession(accountId: string, login?: { authnContext?: string }): Promise<string>;
}

export function createKit(auth: Auth, site: Site): Kit {
  const { urls, sources, roles, log, backend, cookies } = site;
  function stored() {
    if (!backend) throw needsStore('This plugin');
    return backend;
  }
  return {
    auth,
    urls,
    sources: sources.all,
    roles,
    store: backend?.store,
    log,
    rolesLapseAfter: site.rolesLapseAfter,
    links: [],
    get tokens() {
      return stored().oneTimeTokens;
    },
    limit: async (...limits) => stored().throttle.spend(limits),
    takeTurn: async ({ clientAddress: address }, task) => {
      const { logins } = stored();
      return logins.enter({ address }, () => logins.at('plugins', { leavesRoom: false }, task));
    },
    currentLocale: () => localeOf(site, { req: currentRequest() }),
    usersWithEmail: async (email) => (await accountsWithEmail(stored().store, email)).map(toUserRecord),
    resetPassword: async (userId, password, options) =>
      stored().passwords.reset(userId, password, options?.isSelfMade === true),
    workingLogins: (account) =>
      loginsOf(account).flatMap(({ source, issuer, roles: mapped }) => {
        const user = standing(account, { ...originAt(account, site, source, issuer), via: 'sso' }, site);
        return isRefusal(user)
          ? []
          : { source, issuer, roles: [...user.roles, ...mapped.filter(roles.dependsOnLogin)] };
      }),
    async startSession(accountId, { authnContext } = {}) {
      const account = await existingAccount(stored().store, accountId);
      checkActive(account);
      const data = { ...originAt(account, site), via: 'credentials', authnContext, authnAt: Date.now() } as const;
      const { secret = '' } = await stored().sessions.start({ accountId, data });
      return cookies.set('session', secret).replace(/;.*/, '');
    },
  };
}
