import type { IncomingMessage } from 'node:http';
import type { Attributes } from '../attributes/attributes.js';
import type { ShibkitError } from '../errors.js';
import type { Log } from '../log.js';

export interface Identifier {
  attribute: string;
  value: string;
  /** The issuer that accounts know this identifier by, if that is not the identity's own. */
  issuer?: string;
}

export interface Profile {
  login: string;
  name?: string;
  email?: string;
}

/** A person, as a source vouches for them. */
export interface Identity {
  source: string;
  issuer?: string;
  /** Best first. Empty for a transient login, which then needs a `sessionId`. */
  identifiers: readonly Identifier[];
  /** The source's exposed `attributes` and those that the role map asks for, under the names they were given by. */
  attributes: Attributes;
  /** Without it, an existing account keeps the profile that it has. */
  profile?: Profile;
  /** The source's own session, as a secret of at least 128 random bits. It is never stored or logged. */
  sessionId?: string;
  authnContext?: string;
  /** When the person last proved who they are, as an ISO 8601 time. */
  authnInstant?: string;
  /** When the source's session will end at the latest, as an ISO 8601 time. It also tells which of two is newer. */
  sessionExpires?: string;
  /** A hash to store in place of the one that the password was checked against. */
  passwordHash?: string;
}

/** What the app tells a source. It is the same object at every call from one `createAuth`. */
export interface SourceContext {
  baseUrl: URL;
  /** The attributes that the role map asks of this source, each with the path of a role that does. */
  wanted: ReadonlyMap<string, string>;
  log: Log;
}

/** What happens when someone without an account logs in. */
export type Registration = 'automatic' | 'approval' | 'closed';

export interface ConnectionReport {
  ok: boolean;
  message: string;
}

export interface IssuerPolicy {
  /** Without it, all. */
  allowed?: readonly string[];
  /** For an issuer that was renamed: its new name, with the one that accounts know it by. */
  aliases?: Readonly<Record<string, string>>;
}

interface SourceBase {
  /** Part of every identity and of URLs, so it must never change. */
  readonly id: string;
  /** The name that people see on the login page. */
  readonly label?: string;
  readonly registration: Registration;
  /** The attributes to store and to expose as `user.attributes`. */
  readonly attributes: readonly string[];
  /** Every attribute that the source can have, if that is known. */
  readonly supplies?: readonly string[];
  /** Whether it makes sure that an issuer sends only its own scope in eppn, subject-id and pairwise-id. */
  readonly checksScopes?: boolean;
  /** Which issuers it admits today. Sessions and keys from any other stop working. */
  readonly issuerPolicy?: IssuerPolicy;
  testConnection(): Promise<ConnectionReport>;
  close?(): Promise<void>;
}

/** What an SSO source makes of a request. */
export type SsoAnswer =
  /** The request says nothing that can be believed. `expected` is true if the browser does seem to be logged in. */
  | { status: 'silent'; cause?: ShibkitError; expected?: boolean }
  /** The source vouches that nobody is logged in. */
  | { status: 'anonymous' }
  /** Someone is logged in, but cannot be admitted. With ATTRIBUTE_REQUIRED, `identity` says whose credentials stop. */
  | { status: 'refused'; cause: ShibkitError; identity?: Identity }
  | { status: 'identified'; identity: Identity };

export interface StepUp {
  /** Any of these authentication contexts. */
  authnContext?: readonly string[];
  /** A login at most this many seconds ago. */
  maxAge?: number;
}

/** The source's side of single logout. */
export interface LogoutNotifications {
  /** Reads a back-channel message, and returns the ids of the sessions that have ended. */
  read(body: string): string[];
  /** The answer that the sender takes for success. */
  acknowledgement: { type: string; body: string };
  /** Where a front-channel notification must send the browser next. Undefined if it is not genuine. */
  nextUrl(query: URLSearchParams, context: SourceContext): string | undefined;
}

/** Finds an identity in a request, and knows where a browser logs in and out. URLs may be relative to the origin. */
export interface SsoSource extends SourceBase {
  readonly kind: 'sso';
  /** Called for every request. Throws SOURCE_UNAVAILABLE if it cannot tell. */
  identify(request: IncomingMessage, context: SourceContext): SsoAnswer | Promise<SsoAnswer>;
  /**
   * A shortcut: text that two requests share only if `identify` would find the same login in both. A request with a
   * session and that session's stamp is not identified again.
   */
  stamp?(request: IncomingMessage, context: SourceContext): string | undefined;
  /** `target` is the absolute URL of this source's route, where the browser must come back to. */
  loginUrl(target: string, stepUp: StepUp, context: SourceContext): string | Promise<string>;
  logoutUrl(target: string, context: SourceContext): string | Promise<string>;
  /** Whether the request came through this source's proxy, so that its X-Forwarded-For can be believed. */
  cameThroughProxy?(request: IncomingMessage): boolean;
  readonly notifications?: LogoutNotifications;
}

export interface Credentials {
  login: string;
  password: string;
  /** The account that has this login, if there is one and it belongs to this source. */
  account?: { identifiers: readonly Identifier[]; passwordHash?: string };
}

/** Checks a login and a password. */
export interface CredentialsSource extends SourceBase {
  readonly kind: 'credentials';
  /** Resolves to undefined for "no", and throws SOURCE_UNAVAILABLE for "I am down". */
  verify(credentials: Credentials, context: SourceContext): Promise<Identity | undefined>;
  /** Only on a source that keeps its passwords in the store. Throws PASSWORD_REJECTED for a weak one. */
  hashPassword?(password: string, profile: Profile): Promise<string>;
}

export type AuthSource = SsoSource | CredentialsSource;
