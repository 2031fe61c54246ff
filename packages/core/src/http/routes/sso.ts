import { ShibkitError } from '../../errors.js';
import type { SsoAnswer, SsoSource, StepUp } from '../../sources/source.js';
import type { Bound } from '../../sources/sources.js';
import { errorReply } from '../error-reply.js';
import type { CoreExchange } from '../exchange.js';
import { logInFromSso } from '../log-in.js';
import type { Reply } from '../reply.js';
import { admitWithoutStore } from '../resolve.js';
import type { CoreRoute } from '../router.js';
import type { Site } from '../site.js';
import {
  AFRESH,
  needsFreshLogin,
  parseStepUp,
  shortfall,
  stepUpFailed,
  stepUpQuery,
  strengthOfIdentity,
} from '../step-up.js';

export const ssoRoutes = ({ sources }: Site): CoreRoute[] =>
  sources.sso.map((bound) => ({
    method: 'GET',
    path: `/sso/${bound.source.id}`,
    passive: true,
    handle: (exchange) => logIn(bound, exchange),
  }));

/** What one source made of the request. Throws if it refused, or if the request could not be looked at. */
export function answerOf(bound: Bound<SsoSource>, { visit }: CoreExchange): Exclude<SsoAnswer, { status: 'refused' }> {
  const answer = visit.answers.find((each) => each.bound === bound)?.answer;
  if (!answer || (visit.problem && visit.problem.status >= 500)) throw visit.problem;
  if (answer.status === 'refused') throw answer.cause;
  return answer;
}

export const noSsoSession = (answer: SsoAnswer): ShibkitError =>
  (answer.status === 'silent' && answer.cause) ||
  new ShibkitError(
    'SSO_SESSION_MISSING',
    'The browser came back from the login without a session. It may block cookies, or the proxy may not pass headers here.',
  );

export async function sendToSource(
  { source, context }: Bound<SsoSource>,
  exchange: CoreExchange,
  target: string,
  stepUp: StepUp,
) {
  return exchange.redirect(await source.loginUrl(target, stepUp, context));
}

async function logIn(bound: Bound<SsoSource>, exchange: CoreExchange): Promise<Reply> {
  const { site, visit, query, returnTo } = exchange;
  const { source } = bound;
  const answer = answerOf(bound, exchange);
  const stepUp = parseStepUp(query);
  const remember = query.get('remember') === '1';
  const identity = answer.status === 'identified' ? answer.identity : undefined;
  // The SP passes a demand on to the IdP, but does not check that the answer meets it.
  const lacking = identity && shortfall(strengthOfIdentity(identity), stepUp);
  const onward = { return_to: returnTo, ...stepUpQuery(stepUp), remember: remember ? 1 : undefined };
  const here = (marks?: object) => site.urls.route(`/sso/${source.id}`, { ...onward, ...marks });
  const giveUp = async (error: ShibkitError) => (await errorReply(site, visit, error, here())).reply;

  // The mark on the way back is what makes it one question, rather than a loop.
  if (!identity || lacking) {
    if (!query.has('returned')) return sendToSource(bound, exchange, here({ returned: 1 }), stepUp);
    return giveUp(lacking ? stepUpFailed(lacking) : noSsoSession(answer));
  }

  if (site.backend) {
    try {
      await logInFromSso(site, site.backend, visit, { source, identity, explicit: true, remember });
    } catch (error) {
      if (!needsFreshLogin(error)) throw error;
      // An ordinary login may come back with a new session from the IdP's old one. That is worth one forced try.
      const isEnded = error.code === 'SSO_SESSION_ENDED';
      if (query.has(isEnded ? 'returned' : 'fresh')) return giveUp(isEnded ? error : stepUpFailed('a fresh login'));
      return sendToSource(bound, exchange, here({ returned: 1, fresh: 1 }), { ...stepUp, ...AFRESH });
    }
  } else {
    if (visit.identity !== identity) await admitWithoutStore(site, visit, source, identity);
    site.emit({ type: 'login', userId: visit.user?.id ?? '', source: source.id, via: 'sso' });
  }
  return exchange.redirect(site.urls.absolute(returnTo), { user: visit.user });
}
