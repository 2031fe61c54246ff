import type { User } from '../accounts/user.js';
import { needsStore } from '../config.js';
import { tokenId } from '../digest.js';
import { ShibkitError } from '../errors.js';
import { summaryOf } from '../pages/error-messages.js';
import type { Locale } from '../pages/locale.js';
import type { Page } from '../pages/render.js';
import type { Identity } from '../sources/source.js';
import { errorReply, reportRefusal, withRetryAfter } from './error-reply.js';
import { type Fields, readFields } from './fields.js';
import { logInAdmitted } from './log-in.js';
import { localeOf, pageReply } from './page-reply.js';
import { jsonReply, type Reply, redirectReply } from './reply.js';
import { noteFault } from './resolve.js';
import type { Site } from './site.js';
import { type Incoming, isBrowser, isSafeMethod, type Visit, wantsJson } from './visit.js';

/** One request to a built-in route, and the ways to answer it. Each gives HTML or JSON, as the client asks. */
export interface Exchange {
  readonly user: User | undefined;
  /** What the SSO source sent, if this very request carries it. */
  readonly identity: Omit<Identity, 'sessionId'> | undefined;
  /** This session's id in `auth.sessions.list`. */
  readonly sessionId: string | undefined;
  readonly query: URLSearchParams;
  /** The `:name` parts of the route's path. */
  readonly params: Readonly<Record<string, string>>;
  readonly locale: Locale;
  /** The query's `return_to`, if it is safe. */
  readonly returnTo: string | undefined;
  readonly clientAddress: string;
  fields(): Promise<Fields>;
  /** A cookie of the plugin's own, with the session cookie's prefix and flags. */
  cookie(name: string): string | undefined;
  /** `value` must be safe in a URL. `lifetime` is in seconds. */
  setCookie(name: string, value: string, lifetime: number): void;
  /** The page, or its `data` as JSON. */
  page(page: Page): Promise<Reply>;
  /** A redirect; or, as JSON, `data` with the URL as `next`. */
  redirect(url: string, data?: object): Reply;
  /** For a form that failed: the page again with a message in the user's language, or the error as JSON. */
  reject(error: unknown, page: (message: string, error: ShibkitError) => Page | Promise<Page>): Promise<Reply>;
  /** Checks the credentials as the login form does, throttled, and starts a new session. */
  logIn(credentials: { login: string; password: string; remember?: boolean }): Promise<User>;
  /** Throws CREDENTIALS_INVALID unless this is the user's own password. It is throttled like a login. */
  confirmPassword(password: string): Promise<void>;
}

/** The routes in core also see the inside. */
export interface CoreExchange extends Exchange {
  readonly site: Site;
  readonly visit: Visit;
  readonly incoming: Incoming;
}

export function createExchange(
  site: Site,
  visit: Visit,
  incoming: Incoming,
  { query, params }: Pick<Exchange, 'query' | 'params'>,
): CoreExchange {
  const { req } = incoming;
  const locale = localeOf(site, visit);
  let fields: Promise<Fields> | undefined;

  async function admit(login: string, password: string) {
    if (!site.backend) throw needsStore('A password login');
    return {
      backend: site.backend,
      admission: await site.backend.credentials.admit(login, password, site.clientOf(req)),
    };
  }

  return {
    site,
    visit,
    incoming,
    query,
    params,
    locale,
    returnTo: site.urls.safeReturnTo(query.get('return_to')),
    get user() {
      return visit.user;
    },
    get identity() {
      return visit.identity && { ...visit.identity, sessionId: undefined };
    },
    get sessionId() {
      return visit.session && tokenId(visit.session.token.hash);
    },
    get clientAddress() {
      return site.clientOf(req).address;
    },
    fields() {
      fields ??= readFields(site.bodies, incoming);
      return fields;
    },
    cookie: (name) => site.cookies.read(req, `plugin_${name}`),
    setCookie: (name, value, lifetime) =>
      visit.setCookie(site.cookies.set(`plugin_${name}`, value, Date.now() + lifetime * 1000)),
    page: async (page) => (wantsJson(req) ? jsonReply(page.data, page.status) : pageReply(site, visit, page)),
    redirect(url, data) {
      const next = new URL(url, site.urls.origin).href;
      return wantsJson(req) ? jsonReply({ ...data, next }) : redirectReply(next, isSafeMethod(req) ? 302 : 303);
    },
    reject: (cause, pageFor) => rejectNoted({ site, visit, locale }, noteFault(site, cause), pageFor),
    async logIn({ login, password, remember = false }) {
      const { backend, admission } = await admit(login, password);
      return logInAdmitted(site, backend, visit, admission, remember);
    },
    async confirmPassword(password) {
      const { admission } = await admit(visit.user?.login ?? '', password);
      if (admission.account.id !== visit.user?.id)
        throw new ShibkitError('CREDENTIALS_INVALID', 'The password is wrong.');
    },
  };
}

/** `reject`, for an error that is in the log already if it belongs there. */
export async function rejectNoted(
  { site, visit, locale }: Pick<CoreExchange, 'site' | 'visit' | 'locale'>,
  error: ShibkitError,
  pageFor: Parameters<Exchange['reject']>[1],
): Promise<Reply> {
  if (!isBrowser(visit.req)) return (await errorReply(site, visit, error)).reply;
  reportRefusal(site, visit, error);
  const page = await pageFor(summaryOf(error, locale), error);
  return withRetryAfter(await pageReply(site, visit, { ...page, status: error.status }), error);
}
