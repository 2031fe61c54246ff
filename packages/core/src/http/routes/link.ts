import type { Backend } from '../../backend.js';
import { equalSecrets } from '../../digest.js';
import { ShibkitError } from '../../errors.js';
import { linkPage } from '../../pages/link-page.js';
import type { SsoSource } from '../../sources/source.js';
import type { Bound } from '../../sources/sources.js';
import type { CoreExchange } from '../exchange.js';
import { fingerprintOf } from '../fingerprint.js';
import { logInFromSso } from '../log-in.js';
import type { CoreRoute } from '../router.js';
import type { Site } from '../site.js';
import { shortfall, stepUpFailed, strengthOfIdentity } from '../step-up.js';
import { answerOf, noSsoSession, sendToSource } from './sso.js';

/** Both logins must be this fresh, in seconds, so that a browser left open proves neither. */
const FRESH = { maxAge: 600 };

/** Adding an SSO login to an account: the user starts it, logs in at the source, and confirms what came back. */
export function linkRoutes({ sources, backend }: Site): CoreRoute[] {
  if (!backend) return [];
  return sources.sso.flatMap((bound): CoreRoute[] => {
    // Below the source's own route, which is all that the proxy is sure to cover.
    const path = `/sso/${bound.source.id}/link`;
    const common = { passive: true, requires: { login: true } } as const;
    return [
      { ...common, method: 'POST', path, requires: FRESH, handle: (exchange) => start(bound, backend, exchange, path) },
      { ...common, method: 'GET', path: `${path}/confirm`, handle: (exchange) => ask(bound, exchange, path) },
      { ...common, method: 'POST', path: `${path}/confirm`, handle: (exchange) => finish(bound, backend, exchange) },
      { ...common, method: 'POST', path: `${path}/cancel`, handle: (exchange) => cancel(bound, backend, exchange) },
    ];
  });
}

async function start(bound: Bound<SsoSource>, { sessions }: Backend, exchange: CoreExchange, path: string) {
  const { site, visit, returnTo } = exchange;
  if (!visit.session?.token.accountId) throw new ShibkitError('FORBIDDEN', 'A login can be linked only to an account.');
  await sessions.amend(visit.session, { linkingUntil: Date.now() + FRESH.maxAge * 1000 });
  return sendToSource(bound, exchange, site.urls.route(`${path}/confirm`, { return_to: returnTo }), FRESH);
}

function bothLogins(bound: Bound<SsoSource>, exchange: CoreExchange) {
  const { session } = exchange.visit;
  if (!session || (session.token.data.linkingUntil ?? 0) <= Date.now()) {
    throw new ShibkitError(
      'TOKEN_INVALID',
      'Linking was not started from this session, or took too long. Start again.',
    );
  }
  const answer = answerOf(bound, exchange);
  if (answer.status !== 'identified') throw noSsoSession(answer);
  const { identity } = answer;
  // A proxy that does not say when its login happened leaves only the confirmation page to rely on.
  const lacking = identity.authnInstant && shortfall(strengthOfIdentity(identity), FRESH);
  if (lacking) throw stepUpFailed(lacking);
  return { session, identity };
}

function ask(bound: Bound<SsoSource>, exchange: CoreExchange, path: string) {
  const { session, identity } = bothLogins(bound, exchange);
  const to = (step: string) => exchange.site.urls.path(`${path}/${step}`, { return_to: exchange.returnTo });
  const data = {
    account: session.user.login,
    login: identity.profile?.login ?? identity.identifiers[0]?.value ?? '',
    issuer: identity.issuer,
    shown: fingerprintOf(exchange.site, exchange.visit, identity),
    action: to('confirm'),
    cancel: to('cancel'),
  };
  return exchange.page(linkPage(data, exchange.locale));
}

async function finish(bound: Bound<SsoSource>, backend: Backend, exchange: CoreExchange) {
  const { site, visit } = exchange;
  const { source } = bound;
  const { session, identity } = bothLogins(bound, exchange);
  if (!equalSecrets((await exchange.fields()).text('shown'), fingerprintOf(site, visit, identity))) {
    throw new ShibkitError('TOKEN_INVALID', 'The SSO login changed after it was shown. Start again.');
  }
  await backend.linker.link(session.user.id, source, identity);
  await logInFromSso(site, backend, visit, { source, identity, explicit: true });
  return exchange.redirect(site.urls.absolute(exchange.returnTo), { user: visit.user });
}

/** Also ends the SSO session, whose headers would otherwise take this session's place. */
async function cancel({ source, context }: Bound<SsoSource>, { sessions }: Backend, exchange: CoreExchange) {
  const { site, visit, returnTo } = exchange;
  if (visit.session) await sessions.amend(visit.session, { linkingUntil: undefined });
  return exchange.redirect(await source.logoutUrl(site.urls.absolute(returnTo), context));
}
