import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Mandate } from '../accounts/mandate.js';
import type { Credential, Via } from '../accounts/standing.js';
import type { User } from '../accounts/user.js';
import type { ShibkitError } from '../errors.js';
import type { Session, SessionToken } from '../sessions/sessions.js';
import type { Identity, SsoAnswer, SsoSource, StepUp } from '../sources/source.js';
import type { Bound } from '../sources/sources.js';
import type { OutsideSession } from './outside-session.js';
import { keepPersonal } from './personal-response.js';

/** A request, as an adapter hands it over. */
export interface Incoming<Native = unknown> {
  req: IncomingMessage;
  /** Absent for a WebSocket upgrade. */
  res?: ServerResponse;
  /** As it arrived, before any router or mount shortened it. */
  url: string;
  /** The framework's own request or context, which a guard's functions are called with. */
  native: Native;
  /** The object on which a body parser, if one ran, left `body`, and an upload parser `file` or `files`. */
  parsed: object;
}

export interface Answer {
  bound: Bound<SsoSource>;
  answer: SsoAnswer;
  /** Why the login that the source sent counts as none, if that is because it must be made afresh. */
  outdated?: ShibkitError;
}

/** A user, and what they got in with. Without a store, there is nothing but the request's headers. */
export interface Entrance {
  user: User;
  via: Via;
  session?: Session;
  /** An API key's hash. */
  key?: string;
  /** For HTTP Basic, which leaves nothing in the store. */
  credential?: Credential;
  issuedAt?: number;
}

/** What is known about one request. It is worked out once, however many guards ask. */
export class Visit {
  user?: User;
  entrance?: Entrance;
  /** Why there is no user, if it is more than that nobody has logged in. */
  problem?: ShibkitError;
  /** What each SSO source made of the request. */
  answers: Answer[] = [];
  /** The identity that the user came from, if the request itself carries it. */
  identity?: Identity;
  /** The session that the browser came with, if it has not ended but does not stand at present. */
  paused?: SessionToken;
  /** The hash of the session that a login in this request has replaced. */
  replaced?: string;
  outside?: OutsideSession;
  mandate?: Mandate;
  /** Whether the request passed the middleware, which shows that the built-in routes are being served. */
  routed = false;
  /** The step-ups that guards have demanded so far. */
  demanded?: StepUp;
  /** The fields that the built-in route at this URL has declared secret. */
  secretFields?: readonly string[];
  private cookies?: string[];

  constructor(
    readonly req: IncomingMessage,
    private readonly res?: ServerResponse,
  ) {}

  get canSetCookies(): boolean {
    return this.res !== undefined;
  }

  get isAnswered(): boolean {
    return this.res?.headersSent === true;
  }

  get via(): Via | undefined {
    return this.entrance?.via;
  }

  get session(): Session | undefined {
    return this.entrance?.session;
  }

  /** The browser's session, whether it stands or is paused. */
  get held(): SessionToken | undefined {
    return this.session?.token ?? this.paused;
  }

  admit(entrance: Entrance): void {
    this.user = entrance.user;
    this.entrance = entrance;
    this.problem = undefined;
    this.markPersonal();
  }

  admitSession(session: Session): void {
    this.admit({ user: session.user, via: session.token.data.via, session });
  }

  leave(): void {
    this.user = this.entrance = this.identity = undefined;
  }

  /** Replaces an earlier cookie of the same name. */
  setCookie(cookie: string): void {
    const cookies = this.markPersonal();
    const name = cookie.slice(0, cookie.indexOf('=') + 1);
    const earlier = cookies.findIndex((other) => other.startsWith(name));
    cookies[earlier < 0 ? cookies.length : earlier] = cookie;
  }

  private markPersonal(): string[] {
    if (!this.cookies) {
      this.cookies = [];
      if (this.res) keepPersonal(this.res, this.cookies);
    }
    return this.cookies;
  }
}

export const isSafeMethod = ({ method }: IncomingMessage): boolean => method === 'GET' || method === 'HEAD';

/** Only a navigating browser names text/html; fetch and curl accept anything. */
export const isBrowser = ({ headers: { accept = '' } }: IncomingMessage): boolean =>
  /(?:^|,)\s*text\/html\s*(?:$|,|;(?!\s*q=0(?:\.0*)?\s*(?:$|,)))/i.test(accept);

export const wantsJson = (request: IncomingMessage): boolean =>
  !isBrowser(request) && /[/+]json\b/i.test(`${request.headers.accept} ${request.headers['content-type']}`);
