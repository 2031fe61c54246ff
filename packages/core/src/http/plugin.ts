import { existingAccount } from '../accounts/records.js';
import { checkActive } from '../accounts/states.js';
import { type Limit, spend } from '../accounts/throttle.js';
import type { Auth } from '../auth.js';
import { needsStore } from '../config.js';
import type { Log } from '../log.js';
import type { Localized } from '../pages/locale.js';
import type { Roles } from '../roles/roles.js';
import type { OneTimeTokens } from '../sessions/one-time-tokens.js';
import type { Bound } from '../sources/sources.js';
import type { Store } from '../store/store.js';
import type { Exchange } from './exchange.js';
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
  readonly log: Log;
  /** Every plugin's links. It is complete once all have been set up. */
  readonly links: Link[];
  readonly tokens: OneTimeTokens;
  /** Counts one use against each limit, in the store, or throws TOO_MANY_ATTEMPTS. The result takes the use back. */
  limit(...limits: Limit[]): Promise<() => Promise<void>>;
  /** Logs an active account in without any proof, and resolves to its cookie as `name=value`. For tests. */
  startSession(accountId: string, login?: { authnContext?: string }): Promise<string>;
}

export function createKit(auth: Auth, { urls, sources, roles, log, backend, cookies }: Site): Kit {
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
    links: [],
    get tokens() {
      return stored().oneTimeTokens;
    },
    limit: async (...limits) => spend(stored().store, limits),
    async startSession(accountId, { authnContext } = {}) {
      const account = await existingAccount(stored().store, accountId);
      checkActive(account);
      const data = { via: 'credentials', source: account.source, authnContext, authnAt: Date.now() } as const;
      const { secret = '' } = await stored().sessions.start({ account, data });
      return cookies.set('session', secret).replace(/;.*/, '');
    },
  };
}
