import type { IncomingMessage, ServerResponse } from 'node:http';
import type { User } from './accounts/user.js';
import type { Users } from './accounts/users.js';
import { type Backend, createBackend } from './backend.js';
import { type AuthConfig, needsStore, parseConfig } from './config.js';
import type { AuthEvent, Emit } from './events.js';
import type { Health } from './health.js';
import { serve } from './http/bare-node.js';
import { currentMandate, currentUser } from './http/current-user.js';
import { Gateway } from './http/gateway.js';
import { createKit } from './http/plugin.js';
import { createSite } from './http/site.js';
import { INTERNALS, type Internals } from './internals.js';
import { createLog, type Log } from './log.js';
import type { RoleExplanation } from './roles/explain.js';
import type { Resource, Visibility } from './roles/permissions.js';
import type { DeclaredRole, PermissionMap, RoleMap } from './roles/role-map.js';
import { createRoles, type GivenAttributes, type LoginFacts } from './roles/roles.js';
import type { Services } from './services.js';
import type { ApiKeys } from './sessions/api-keys.js';
import type { UserSessions } from './sessions/session-list.js';
import { bindSources } from './sources/sources.js';

type MaybeUser = Pick<User, 'roles'> | null | undefined;

export interface Auth<Role extends string = string> {
  /**
   * The user of a bare Node request or of a WebSocket upgrade; undefined if there is none, or if the upgrade comes
   * from another site. Call it again with the upgrade for each message: it gives the user as they stand at that moment.
   * Rejects if the store is down.
   */
  authenticate(request: IncomingMessage): Promise<User<Role> | undefined>;
  /** For a bare Node server: answers the built-in routes, and resolves to whether it did. */
  serve(request: IncomingMessage, response: ServerResponse): Promise<boolean>;
  can(user: MaybeUser, permission: string, resource?: Resource): boolean;
  /** Where `can` is true, in a form that fits a WHERE clause. */
  visibleTo(user: MaybeUser, permission: string): Visibility;
  /** For each role, whether these attributes earn it, and why. `source` is the first source by default. */
  explainRoles(attributes: GivenAttributes, login?: LoginFacts): RoleExplanation[];
  /** For a link. */
  loginUrl(returnTo?: string): string;
  /** For a link, or for the action of a POST form. */
  logoutUrl(returnTo?: string): string;
  /** These three need a store. */
  readonly users: Users<Role>;
  readonly sessions: UserSessions;
  readonly apiKeys: ApiKeys;
  /** Tests the store and each source. Results are kept for a few seconds, so it is safe to call often. */
  health(): Promise<Health>;
  /** Sends the mail that is on its way, and then releases the sources and the store. */
  close(): Promise<void>;
}

/** The role names of an `auth`, as in `User<RoleOf<typeof auth>>`. */
export type RoleOf<Instance> = Instance extends Auth<infer Role> ? Role : never;

/**
 * Checks the whole configuration at once, and returns the object that an adapter takes.
 *
 * @example
 * const auth = createAuth({
 *   baseUrl: 'https://wiki.example.org',
 *   sources: [shibboleth({ trust: { secret: process.env.SHIB_SPOOF_KEY } })],
 *   roles: { editor: { affiliation: 'staff@example.org' } },
 * });
 */
export function createAuth<
  Roles extends RoleMap = Record<never, never>,
  Permissions extends PermissionMap = Record<never, never>,
>(config: AuthConfig<Roles, Permissions>): Auth<DeclaredRole<Roles, Permissions>>;
export function createAuth(config: AuthConfig): Auth {
  const settings = parseConfig(config);
  const log = createLog(settings.logger);
  const roles = createRoles(
    settings.roles,
    settings.permissions,
    settings.sources.map(({ id }) => id),
  );
  const sources = bindSources(settings.sources, roles.askedOf, { baseUrl: new URL(settings.baseUrl), log });
  const { rememberFor, rememberSso } = settings.session;
  const listeners = settings.onEvent ? [settings.onEvent] : [];
  const services: Services = {
    roles,
    sources,
    rolesLapseAfter: settings.rolesLapseAfter,
    mayRemember: ({ kind }) => rememberFor !== false && (rememberSso || kind === 'credentials'),
    hooks: settings.hooks,
    log,
    emit: createEmitter(listeners, log),
    mandate: currentMandate,
  };
  const backend = settings.store && createBackend(settings.store, services, settings);
  const site = createSite(settings, services, backend);
  const gateway = new Gateway(site);
  let closing: Promise<unknown> | undefined;

  const auth: Auth = {
    authenticate: (request) => gateway.authenticate(request),
    serve: (request, response) => serve(gateway, request, response),
    can: roles.can,
    visibleTo: roles.visibleTo,
    explainRoles: (attributes, login) =>
      roles.explain(attributes, { ...login, source: login?.source ?? settings.sources[0]?.id }),
    loginUrl: (returnTo) => site.urls.route('/login', { return_to: site.urls.safeReturnTo(returnTo) }),
    logoutUrl: (returnTo) => site.urls.route('/logout', { return_to: site.urls.safeReturnTo(returnTo) }),
    ...storedParts(backend),
    health: site.health,
    async close() {
      // The store goes last, since mail that is on its way still needs it.
      closing ??= Promise.allSettled(settings.sources.map(async (source) => source.close?.())).then(async (results) => {
        await backend?.close();
        log.flush();
        for (const result of results) if (result.status === 'rejected') throw result.reason;
      });
      await closing;
    },
  };

  const kit = createKit(auth, site);
  Object.defineProperty(auth, INTERNALS, { value: { gateway, kit } satisfies Internals });
  listeners.push(...gateway.mount(kit).flatMap(({ onEvent }) => onEvent ?? []));
  return auth;
}

/** Without a store each method rejects. Throwing from a getter instead would trip whatever inspects the object. */
function storedParts(backend: Backend | undefined): Pick<Auth, 'users' | 'sessions' | 'apiKeys'> {
  if (backend) return { users: backend.users, sessions: backend.userSessions, apiKeys: backend.keys.api };
  const missing = <Part extends object>(name: string) =>
    new Proxy({} as Part, {
      get: (target, key) =>
        typeof key === 'symbol' || key === 'then' || key === 'toJSON' || key in target
          ? Reflect.get(target, key)
          : () => Promise.reject(needsStore(`auth.${name}`)),
    });
  return { users: missing('users'), sessions: missing('sessions'), apiKeys: missing('apiKeys') };
}

function createEmitter(listeners: readonly ((event: AuthEvent) => unknown)[], log: Log): Emit {
  return (details) => {
    for (const listener of listeners) {
      // A fault in the audit trail must not change what happens to the request.
      const deliver = async () => listener({ ...details, at: new Date(), actorId: currentUser()?.id });
      deliver().catch((error) => log.error('onEvent', 'onEvent threw.', error));
    }
  };
}
