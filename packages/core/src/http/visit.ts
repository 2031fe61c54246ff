import type { IncomingMessage, ServerResponse } from 'node:http';
import type { User } from '../accounts/user.js';
import type { ShibkitError } from '../errors.js';
import type { Session } from '../sessions/sessions.js';
import type { Identity, SsoAnswer, SsoSource, StepUp } from '../sources/source.js';
import type { Bound } from '../sources/sources.js';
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
}

/** How a user got in. */
export type Via = 'sso' | 'credentials' | 'remember' | 'api-key' | 'basic';

/** What is known about one request. It is worked out once, however many guards ask. */
export class Visit {
  user?: User;
  via?: Via;
  /** Why there is no user, if it is more than that nobody has logged in. */
  problem?: ShibkitError;
  /** What each SSO source made of the request. */
  answers: Answer[] = [];
  /** The identity that the user came from, if the request itself carries it. */
  identity?: Identity;
  session?: Session;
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

  admit(user: User, via: Via): void {
    this.user = user;
    this.via = via;
    this.problem = undefined;
    this.markPersonal();
  }

  admitSession(session: Session): void {
    this.session = session;
    this.admit(session.user, session.token.data.via);
  }

  leave(): void {
    this.user = this.via = this.session = this.identity = undefined;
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
