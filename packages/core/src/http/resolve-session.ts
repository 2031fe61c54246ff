import type { Backend } from '../backend.js';
import { type ErrorCode, ShibkitError } from '../errors.js';
import { andThen, type MaybePromise } from '../maybe-async.js';
import { API_KEY_PREFIX } from '../sessions/key-format.js';
import type { Session } from '../sessions/sessions.js';
import { askSources } from './ask-sources.js';
import { fingerprintOf, hasSameHeaders } from './fingerprint.js';
import { endSession, logInFromRememberMe, logInFromSso } from './log-in.js';
import type { Site } from './site.js';
import type { Visit } from './visit.js';

/** Refusals that a local user gets out of by linking the two logins, for which they need their local session. */
const SOLVED_BY_LINKING: readonly ErrorCode[] = ['LOGIN_TAKEN', 'EMAIL_TAKEN', 'REGISTRATION_CLOSED'];

/** The app needs only the user, and a built-in route the sources' answers too. A passive one changes no session. */
export type Look = 'app' | 'route' | 'passive';

/** With a store: an API key, else the SSO headers, else the session cookie, else remember-me. */
export function resolveSession(site: Site, backend: Backend, visit: Visit, look: Look): MaybePromise<void> {
  const key = /^Bearer +(\S+)$/i.exec(visit.req.headers.authorization ?? '')?.[1];
  if (look !== 'passive' && key?.startsWith(API_KEY_PREFIX)) {
    return backend.userOfKey(key).then((user) => visit.admit(user, 'api-key'));
  }
  return andThen(backend.sessions.find(site.cookies.read(visit.req, 'session')), (session) =>
    look === 'app' && session && hasSameHeaders(site, visit, session)
      ? visit.admitSession(session)
      : reconcile(site, backend, visit, look, session),
  );
}

/** Weighs what the SSO sources say now against the session, if there is one. */
async function reconcile(site: Site, backend: Backend, visit: Visit, look: Look, session?: Session): Promise<void> {
  await askSources(site, visit);
  if (look === 'passive' || (session?.token.data.linkingUntil ?? 0) > Date.now())
    return session && visit.admitSession(session);

  const identified = visit.answers.flatMap(({ bound, answer }) =>
    answer.status === 'identified' ? { source: bound.source, identity: answer.identity } : [],
  );
  const [first] = identified;
  if (first) {
    const same =
      session &&
      identified.find(({ identity }) => fingerprintOf(site, visit, identity) === session.token.data.fingerprint);
    if (same) {
      visit.identity = same.identity;
      return visit.admitSession(session);
    }
    try {
      return await logInFromSso(site, backend, visit, { ...first, replacing: session });
    } catch (error) {
      if (!session || !(error instanceof ShibkitError) || error.status >= 500) throw error;
      if (session.token.data.via !== 'sso' && SOLVED_BY_LINKING.includes(error.code))
        return visit.admitSession(session);
      await endSession(site, backend, visit, session, 'replaced');
      throw error;
    }
  }

  const status = session && statusOfItsSource(visit, session);
  if (status === 'refused') return;
  if (session && status !== 'anonymous') return visit.admitSession(session);
  if (session) await endSession(site, backend, visit, session, 'sso-ended');
  const remembered = site.cookies.read(visit.req, 'remember');
  if (remembered) await logInFromRememberMe(site, backend, visit, remembered);
}

const statusOfItsSource = ({ answers }: Visit, { token: { data } }: Session) =>
  data.via === 'sso' ? answers.find(({ bound }) => bound.source.id === data.source)?.answer.status : undefined;
