import { STATUS_CODES } from 'node:http';
import type { ErrorCode, ShibkitError } from '../errors.js';
import { errorPage } from '../pages/error-page.js';
import { localeOf, pageReply } from './page-reply.js';
import { type Reply, textReply } from './reply.js';
import type { Site } from './site.js';
import { isBrowser, type Visit } from './visit.js';

/** Why a request is stopped, and the reply that says so. */
export interface Denial {
  error: ShibkitError;
  reply: Reply;
  loginUrl?: string;
}

/** Being asked to log in, or mistyping a URL, is not worth an entry in the audit trail. */
const UNREMARKABLE: readonly ErrorCode[] = ['LOGIN_REQUIRED', 'STEP_UP_REQUIRED', 'NOT_FOUND', 'METHOD_NOT_ALLOWED'];

export function reportRefusal({ emit, clientOf, settings }: Site, { user, req }: Visit, { code }: ShibkitError): void {
  if (!settings.onEvent || UNREMARKABLE.includes(code)) return;
  const isGuess = code === 'CREDENTIALS_INVALID' || code === 'TOO_MANY_ATTEMPTS' || code === 'API_KEY_INVALID';
  emit({ type: 'refusal', code, userId: user?.id, address: isGuess ? clientOf(req).address : undefined });
}

/** RFC 9457. */
export function problemReply({ code, detail }: ShibkitError, status: number, loginUrl?: string): Reply {
  const problem = { title: STATUS_CODES[status], status, code, detail, loginUrl };
  return textReply(status, 'application/problem+json; charset=utf-8', JSON.stringify(problem));
}

export function withRetryAfter(reply: Reply, { retryAfter, status }: ShibkitError): Reply {
  if (retryAfter || status === 503) reply.headers['Retry-After'] = String(retryAfter ?? 5);
  if (status === 408) reply.headers.Connection = 'close';
  return reply;
}

/** A page for a browser, and problem details for anyone else. */
export async function errorReply(site: Site, visit: Visit, error: ShibkitError, loginUrl?: string): Promise<Denial> {
  reportRefusal(site, visit, error);
  const { urls } = site;
  const login = loginUrl ?? (error.status === 401 ? urls.route('/login') : undefined);
  const someoneIsThere =
    visit.user || visit.answers.some(({ answer }) => ['identified', 'refused'].includes(answer.status));
  const links = {
    home: urls.absolute(),
    login: login ?? (!visit.user && site.sources.all.length > 1 ? urls.path('/login') : undefined),
    logout: someoneIsThere && error.status === 403 ? urls.path('/logout') : undefined,
  };
  const reply = isBrowser(visit.req)
    ? await pageReply(site, visit, errorPage(error, links, localeOf(site, visit)))
    : problemReply(error, error.status, login);
  return { error, loginUrl: login, reply: withRetryAfter(reply, error) };
}
