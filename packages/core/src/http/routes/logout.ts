import { horizonOf, linkOf } from '../../accounts/sso-sessions.js';
import { timeOf } from '../../accounts/statement.js';
import { ShibkitError } from '../../errors.js';
import { loggedOutPage, logoutPage } from '../../pages/logout-page.js';
import type { SsoSource } from '../../sources/source.js';
import type { Bound } from '../../sources/sources.js';
import { type CoreExchange, rejectNoted } from '../exchange.js';
import { endSession } from '../log-in.js';
import { noteFault } from '../resolve.js';
import type { CoreRoute } from '../router.js';

/** The source whose session has to end too. Left alive, it would log the browser straight back in. */
function sourceToLeave({ visit: { answers, user } }: CoreExchange): Bound<SsoSource> | undefined {
  const own = answers.find(({ bound }) => bound.source.id === user?.source);
  const alive = answers.find(({ answer }) => answer.status === 'identified' || answer.status === 'refused');
  // When the app's session has expired, the proxy's may still be there, unseen from this path.
  return (own ?? alive ?? (user ? undefined : answers[0]))?.bound;
}

async function logOut(exchange: CoreExchange) {
  const { site, visit } = exchange;
  const { backend, urls } = site;
  // To report a logout while the session lives on in an unreachable store would be a lie.
  if (backend && visit.problem && visit.problem.status >= 500) throw visit.problem;
  const given = await exchange
    .fields()
    .then((fields) => fields.optional('return_to', 8192))
    .catch(() => undefined);
  const returnTo = exchange.returnTo ?? urls.safeReturnTo(given);
  const leaving = sourceToLeave(exchange);

  if (backend) {
    // The device first, which knows the SSO session that it came from.
    const device = site.cookies.read(visit.req, 'remember');
    if (device) await backend.remember.forgetCookie(device, 'user');
    await endSession(site, backend, visit, 'user');
    if (device !== undefined) visit.setCookie(site.cookies.clear('remember'));
    for (const { answer } of visit.answers) {
      const { source, sessionId, sessionExpires } = ('identity' in answer && answer.identity) || {};
      if (!source || !sessionId) continue;
      await backend.sessions.endLinked(linkOf(source, sessionId), 'user', horizonOf(timeOf(sessionExpires)));
    }
  } else if (visit.user) {
    site.emit({ type: 'logout', userId: visit.user.id, cause: 'user' });
  }
  await visit.outside?.end();

  const target = returnTo ? urls.absolute(returnTo) : urls.route('/logged-out');
  return exchange.redirect(leaving ? await leaving.source.logoutUrl(target, leaving.context) : target);
}

function askingPage({ site: { urls }, returnTo, user, locale }: CoreExchange, failed?: true) {
  const action = urls.path('/logout', { return_to: returnTo });
  return logoutPage({ action, cancel: urls.absolute(returnTo), name: user?.name ?? user?.login, failed }, locale);
}

/** Whoever walks away from a page that only says "unavailable" may take it that they are logged out. */
function stillLoggedIn(exchange: CoreExchange, cause: unknown) {
  const { code, detail } = noteFault(exchange.site, cause);
  const error = new ShibkitError(code, `You are not logged out. ${detail}`);
  return rejectNoted(exchange, error, () => askingPage(exchange, true));
}

export const logoutRoutes: CoreRoute[] = [
  {
    method: 'GET',
    path: '/logout',
    passive: true,
    handle: (exchange) => exchange.page(askingPage(exchange)),
  },
  {
    method: 'POST',
    path: '/logout',
    passive: true,
    handle: (exchange) => logOut(exchange).catch((error) => stillLoggedIn(exchange, error)),
  },
  {
    method: 'GET',
    path: '/logged-out',
    passive: true,
    handle({ site: { urls, sources }, visit, locale, page, redirect }) {
      if (visit.user || visit.outside) return redirect(urls.route('/logout'));
      return page(
        loggedOutPage({ homeUrl: urls.absolute(), loginUrl: urls.path('/login'), sso: sources.sso.length > 0 }, locale),
      );
    },
  },
];
