import * as v from 'valibot';
import type { Hooks } from './accounts/hooks.js';
import type { ThrottleOptions } from './accounts/throttle.js';
import { configError } from './errors.js';
import type { AuthEvent } from './events.js';
import type { Plugin } from './http/plugin.js';
import { type LimitOptions, limitOptionsSchema } from './limits/options.js';
import { consoleLogger, type Logger } from './log.js';
import { callback, parseOptions, positiveInteger, seconds, text } from './options.js';
import { LOCALES, type Locale } from './pages/locale.js';
import { type PageOptions, pageOptionsSchema } from './pages/options.js';
import type { DeclaredRole, PermissionMap, RoleMap } from './roles/role-map.js';
import type { SessionOptions } from './sessions/sessions.js';
import { addressRanges } from './sources/addresses.js';
import { sourceId } from './sources/identity-rules.js';
import type { AuthSource } from './sources/source.js';
import { STORE_METHODS } from './store/coded-store.js';
import type { Store } from './store/store.js';

export interface AuthConfig<Roles extends RoleMap = RoleMap, Permissions extends PermissionMap = PermissionMap> {
  /** The app's public URL, which may have a path. Host and X-Forwarded-* never take its place. */
  baseUrl: string;
  sources: readonly AuthSource[];
  roles?: Roles;
  permissions?: Permissions;
  /**
   * An API key or a remembered device keeps mapped roles for this many seconds after the login that last confirmed
   * them. Without it, they keep them until the next login.
   */
  rolesLapseAfter?: number;
  /** With a store, users have accounts and the app has sessions of its own. */
  store?: Store;
  session?: SessionOptions;
  throttle?: ThrottleOptions;
  limits?: LimitOptions;
  /** The proxies whose X-Forwarded-For gives the client's address, besides those that an SSO source trusts. */
  trustedProxies?: readonly string[];
  hooks?: Hooks<NoInfer<DeclaredRole<Roles, Permissions>>>;
  plugins?: readonly Plugin[];
  /** Where the built-in routes are, below `baseUrl`; '/auth' by default. */
  authPath?: string;
  /** `maxBytes` of text are kept through a login; 2 MiB by default. False turns form rescue off. */
  formRescue?: { maxBytes?: number } | false;
  /** The pages' language. By default, the browser's. */
  locale?: Locale;
  pages?: PageOptions;
  logger?: Logger;
  onEvent?(event: AuthEvent): unknown;
}

const hasMethods = (value: unknown, names: readonly string[]): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && names.every((name) => typeof Reflect.get(value, name) === 'function');

const isSource = (value: unknown): boolean =>
  hasMethods(value, ['testConnection']) &&
  v.is(sourceId, value.id) &&
  v.is(v.array(text), value.attributes) &&
  v.is(v.picklist(['automatic', 'approval', 'closed']), value.registration) &&
  (value.kind === 'sso'
    ? hasMethods(value, ['identify', 'loginUrl', 'logoutUrl'])
    : value.kind === 'credentials' && hasMethods(value, ['verify']));

function isBaseUrl(value: string): boolean {
  if (!/^https?:\/\/[^\s?#\\]+$/i.test(value) || !URL.canParse(value)) return false;
  const { username, password, pathname } = new URL(value);
  return !username && !password && !pathname.includes('//');
}

const schema = v.strictObject({
  baseUrl: v.pipe(v.string(), v.check(isBaseUrl, 'must be a URL such as https://wiki.example.org, without a query.')),
  sources: v.pipe(
    v.array(v.custom<AuthSource>(isSource, 'must be an AuthSource, such as shibboleth({ … }).')),
    v.nonEmpty(),
  ),
  roles: v.optional(v.unknown(), {}),
  permissions: v.optional(v.unknown(), {}),
  rolesLapseAfter: v.optional(seconds),
  store: v.optional(
    v.custom<Store>((value) => hasMethods(value, STORE_METHODS), 'must be a Store, such as sqlStore(url).'),
  ),
  session: v.optional(
    v.strictObject({
      idleTimeout: v.optional(seconds, 2 * 3600),
      absoluteTimeout: v.optional(seconds, 12 * 3600),
      rememberFor: v.optional(v.union([v.literal(false), seconds]), 14 * 86_400),
      rememberSso: v.optional(v.boolean(), false),
      cookieName: v.optional(
        v.pipe(v.string(), v.regex(/^[a-z][\w-]*$/i, 'must be letters, digits, "-" and "_".')),
        'shibkit',
      ),
    }),
    {},
  ),
  throttle: v.optional(
    v.strictObject({
      accountAndAddress: v.optional(positiveInteger, 10),
      account: v.optional(positiveInteger, 25),
      address: v.optional(positiveInteger, 50),
      window: v.optional(seconds, 15 * 60),
      failureTime: v.optional(v.pipe(v.number(), v.minValue(0), v.maxValue(10_000)), 250),
    }),
    {},
  ),
  limits: v.optional(limitOptionsSchema, {}),
  trustedProxies: v.optional(addressRanges),
  hooks: v.optional(
    v.strictObject({
      allowLogin: v.optional(callback<Hooks['allowLogin']>()),
      attach: v.optional(callback<Hooks['attach']>()),
    }),
    {},
  ),
  plugins: v.optional(
    v.array(
      v.custom<Plugin>(
        (value) => hasMethods(value, ['setup']) && !isSource(value),
        'must be a plugin, such as admin() with its parentheses. A source goes in "sources".',
      ),
    ),
    [],
  ),
  authPath: v.optional(v.pipe(v.string(), v.regex(/^(?:\/[\w-]+)+$/, 'must be a path such as "/auth".')), '/auth'),
  formRescue: v.optional(
    v.pipe(
      v.unknown(),
      v.transform((value) => (value === false ? { maxBytes: 0 } : value)),
      v.strictObject({ maxBytes: v.optional(v.pipe(v.number(), v.integer(), v.minValue(0)), 2 * 1024 * 1024) }),
    ),
    {},
  ),
  locale: v.optional(v.picklist(LOCALES)),
  pages: v.optional(pageOptionsSchema, {}),
  logger: v.optional(
    v.custom<Logger>((value) => hasMethods(value, ['warn', 'error']), 'must have warn() and error().'),
    () => consoleLogger,
  ),
  onEvent: v.optional(callback<(event: AuthEvent) => unknown>()),
});

/** The configuration, checked and with its defaults. */
export type Settings = v.InferOutput<typeof schema>;

export function parseConfig(config: AuthConfig): Settings {
  const settings = parseOptions(schema, config, 'createAuth()');
  const ids = settings.sources.map(({ id }) => id);
  const repeated = ids.findIndex((id, index) => ids.indexOf(id) !== index);
  if (repeated >= 0)
    throw configError(`sources.${repeated}.id`, `repeats "${ids[repeated]}". Give each source its own.`);

  const feature = settings.store ? undefined : firstNeedingStore(config);
  if (feature) throw needsStore(feature);
  return settings;
}

export const needsStore = (feature: string) =>
  configError(feature, `needs a store. Add one, such as store: sqlStore('sqlite:auth.db') from @shibkit/sql.`);

function firstNeedingStore({ sources, plugins = [], session, throttle, hooks }: AuthConfig): string | undefined {
  return [
    ...sources.map(({ kind, id }, index) => kind === 'credentials' && `sources.${index} (${id})`),
    ...sources.map(({ registration }, index) => registration !== 'automatic' && `sources.${index}.registration`),
    ...sources.map((source, index) => Reflect.get(source, 'needsStore') && `sources.${index} (${source.id})`),
    ...plugins.map(({ needsStore, id }, index) => needsStore && `plugins.${index} (${id})`),
    session && 'session',
    throttle && 'throttle',
    hooks?.attach && 'hooks.attach',
  ].find((feature) => typeof feature === 'string');
}
