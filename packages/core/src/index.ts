export type { NewUser } from './accounts/create.js';
export type { Hooks, LoginAttempt } from './accounts/hooks.js';
export type { ImportResult } from './accounts/import.js';
export type { User } from './accounts/user.js';
export type { LoginRecord, UserRecord } from './accounts/user-record.js';
export type { UserQuery, Users } from './accounts/users.js';
export type { Attributes } from './attributes/attributes.js';
export { parseAttributeHeader } from './attributes/header-values.js';
export { type Auth, createAuth, type RoleOf } from './auth.js';
export type { AuthConfig } from './config.js';
export type { Timing } from './diagnostics.js';
export { type ErrorCode, ShibkitError } from './errors.js';
export type { AuthEvent } from './events.js';
export type { Health, HealthCheck } from './health.js';
export { currentUser } from './http/current-user.js';
export type { GuardOptions, Requirement } from './http/requirement.js';
export type { UrlRule } from './http/url-rules.js';
export type { Logger } from './log.js';
export { type Html, html } from './pages/html.js';
export type { Locale } from './pages/locale.js';
export type { PageOptions, PageView } from './pages/options.js';
export type { RoleExplanation } from './roles/explain.js';
export type { Resource, Visibility } from './roles/permissions.js';
export type { Matcher, PermissionMap, RoleMap, Rule } from './roles/role-map.js';
export type { ApiKeyRecord } from './sessions/api-keys.js';
export type { SessionRecord } from './sessions/session-list.js';
export { type HeaderSourceOptions, headerSource } from './sources/header-source.js';
export { authelia, authentik, mellon, oauth2Proxy, openidc } from './sources/presets.js';
export { type ShibbolethOptions, shibboleth } from './sources/shibboleth.js';
export type {
  AuthSource,
  ConnectionReport,
  Credentials,
  CredentialsSource,
  Identity,
  Profile,
  SourceContext,
  SsoAnswer,
  SsoSource,
  StepUp,
} from './sources/source.js';
export { memoryStore } from './store/memory-store.js';
export type {
  Account,
  AccountIdentifier,
  AccountLogin,
  AccountQuery,
  AccountStatus,
  AccountSummary,
  Counter,
  Json,
  Store,
  Token,
  TokenKey,
  TokenOwner,
} from './store/store.js';
