import { ssoSessionEnded } from '../accounts/sso-sessions.js';
import { ShibkitError } from '../errors.js';
import { withoutApiKey } from '../sessions/key-format.js';
import { type Denial, errorReply } from './error-reply.js';
import { redirectReply } from './reply.js';
import type { Demand } from './requirement.js';
import { rescueForm } from './rescue/rescue.js';
import { noteFault } from './resolve.js';
import type { Site } from './site.js';
import { AFRESH, demandsAnything, shortfall, stepUpQuery, strengthOf } from './step-up.js';
import { type Incoming, isBrowser, isSafeMethod, type Visit } from './visit.js';

/** The answer to a request that needs a login, or a stronger one. */
export async function askToLogIn(site: Site, visit: Visit, incoming: Incoming, demand: Demand): Promise<Denial> {
  const { req } = visit;
  const challenge = (denial: Denial) =>
    demand.basic && denial.reply.status === 401 ? withBasicChallenge(denial) : denial;
  const obstacle =
    visit.problem ?? (isBrowser(req) ? (uncoveredPath(site, visit) ?? askedInVain(site, visit)) : undefined);
  if (obstacle) return challenge(await stoppedBy(site, visit, incoming, obstacle));

  const lacking = visit.user && shortfall(strengthOf(visit), demand);
  const error = lacking
    ? new ShibkitError('STEP_UP_REQUIRED', `This needs ${lacking}.`)
    : new ShibkitError('LOGIN_REQUIRED', 'This needs a login.');
  if (lacking && demand.authnContext && (site.sources.sso.length === 0 || demand.authnContext.length === 0)) {
    return errorReply(
      site,
      visit,
      new ShibkitError('STEP_UP_FAILED', 'No login can give the authentication context that this needs.'),
    );
  }

  // After a POST, the way back is the page that it was sent from.
  const returnTo = isSafeMethod(req)
    ? site.urls.returnToOf(withoutApiKey(incoming.url))
    : site.urls.safeReturnTo(req.headers.referer);
  const loginUrl = await loginUrlFor(site, visit, demand, returnTo);
  if (!isBrowser(req)) return challenge(await errorReply(site, visit, error, loginUrl));

  try {
    const rescued = await rescueForm(site, visit, incoming, { stepUp: stepUpQuery(demand), loginUrl });
    return { error, loginUrl, reply: rescued ?? redirectReply(loginUrl, isSafeMethod(req) ? 302 : 303) };
  } catch (failure) {
    if (failure instanceof ShibkitError) return errorReply(site, visit, noteFault(site, failure), loginUrl);
    throw failure;
  }
}

/** An outage passes, so a form that meets one is kept for another try. */
async function stoppedBy(site: Site, visit: Visit, incoming: Incoming, error: ShibkitError): Promise<Denial> {
  const denial = await errorReply(site, visit, error);
  const kept =
    error.status === 503 && isBrowser(visit.req) && (await rescueForm(site, visit, incoming).catch(() => undefined));
  return kept ? { ...denial, reply: kept } : denial;
}

/**
 * Without a store, a path that the proxy does not cover can never have a user. Sending a browser that is logged in
 * already to log in again would bring it straight back.
 */
function uncoveredPath({ backend }: Site, { answers, user }: Visit): ShibkitError | undefined {
  const [answer, ...others] = answers.map((each) => each.answer);
  if (backend || user || answer?.status !== 'silent' || !answer.expected) return undefined;
  return others.every(({ status }) => status === 'silent') ? answer.cause : undefined;
}

/** Without the built-in routes there is no way back to put a mark on, so a cookie is what stops a loop. */
function askedInVain({ cookies }: Site, visit: Visit): ShibkitError | undefined {
  const outdated = visit.routed ? undefined : visit.answers.find((each) => each.outdated)?.outdated;
  if (!outdated) return undefined;
  if (cookies.read(visit.req, 'asked')) return ssoSessionEnded();
  visit.setCookie(cookies.set('asked', '1', Date.now() + 10_000));
  return undefined;
}

async function loginUrlFor(site: Site, visit: Visit, demand: Demand, returnTo?: string): Promise<string> {
  const { urls, backend } = site;
  const [only, ...others] = visit.answers;
  // A Passport strategy may be all that the app has. Where the proxy covers the page, that is enough to log in.
  const isDirect =
    !visit.routed && others.length === 0 && site.sources.credentials.length === 0 && !demandsAnything(demand);
  if (only && isDirect && (only.answer.status === 'anonymous' || !backend)) {
    const target = urls.absolute(returnTo);
    const direct = new URL(
      await only.bound.source.loginUrl(target, only.outdated ? AFRESH : {}, only.bound.context),
      urls.origin,
    ).href;
    if (direct !== target) return direct;
  }
  return urls.route('/login', { return_to: returnTo, ...stepUpQuery(demand) });
}

function withBasicChallenge(denial: Denial): Denial {
  denial.reply.headers['WWW-Authenticate'] = 'Basic realm="Login", charset="UTF-8"';
  return denial;
}
