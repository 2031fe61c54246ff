import { isAboutPerson } from '../accounts/refusals.js';
import type { Backend } from '../backend.js';
import { type ErrorCode, ShibkitError } from '../errors.js';
import { andThen, type MaybePromise } from '../maybe-async.js';
import { API_KEY_PREFIX } from '../sessions/key-format.js';
import { type HeldSession, isLive, type SessionToken } from '../sessions/sessions.js';
import { askSources } from './ask-sources.js';
import { fingerprintOf, hasSameHeaders } from './fingerprint.js';
import { admitKey, endSession, logInFromSso } from './log-in.js';
import { recallDevice } from './recall-device.js';
import type { Site } from './site.js';
import { needsFreshLogin } from './step-up.js';
import type { Visit } from './visit.js';

/** Refusals that a local user gets out of by linking the two logins, for which they need their local session. */
const SOLVED_BY_LINKING: readonly ErrorCode[] = [
  'LOGIN_TAKEN',
  'EMAIL_TAKEN',
  'REGISTRATION_CLOSED',
  'ACCOUNT_PENDING',
];

/** The app needs only the user, and a built-in route the sources' answers too. A passive one changes no session. */
export type Look = 'app' | 'route' | 'passive';

/** With a store: an API key, else the SSO headers, else the session cookie, else remember-me. */
export function resolveSession(site: Site, backend: Backend, visit: Visit, look: Look): MaybePromise<void> {
  const key = /^Bearer +(\S+)$/i.exec(visit.req.headers.authorization ?? '')?.[1];
  if (look !== 'passive' && key?.startsWith(API_KEY_PREFIX)) return admitKey(backend, visit, key);
  return andThen(backend.sessions.find(site.cookies.read(visit.req, 'session')), (session) =>
    look === 'app' && isLive(session) && hasSameHeaders(site, visit, session)
      ? visit.admitSession(session)
      : reconcile(site, backend, visit, look, session),
  );
}

/** Weighs what the SSO sources say now against the session, if there is one. */
async function reconcile(site: Site, backend: Backend, visit: Visit, look: Look, found?: HeldSession): Promise<void> {
  await askSources(site, visit);
  const refusal = visit.problem;
  const isChanged = refusal && (await recordRefusals(backend, visit));
  const session = found && isChanged ? await backend.sessions.findHash(found.token.hash) : found;
  if (isLive(session)) visit.admitSession(session);
  else visit.paused = session?.token;

  if (look === 'passive' || (visit.session?.token.data.linkingUntil ?? 0) > Date.now()) return;
  if (await followHeaders(site, backend, visit)) return;

  const status = visit.held && statusOfItsSource(visit, visit.held);
  if (status === 'refused') {
    visit.leave();
    visit.problem = refusal;
    return;
  }
  if (status === 'anonymous') await endSession(site, backend, visit, 'sso-ended');
  const remembered = !visit.user && site.cookies.read(visit.req, 'remember');
  if (remembered) await recallDevice(site, backend, visit, remembered);
}

/** Resolves to whether a source has refused someone whom it could name. */
async function recordRefusals({ refusals }: Backend, { answers }: Visit): Promise<boolean> {
  let found = false;
  for (const { bound, answer } of answers) {
    if (answer.status !== 'refused' || !answer.identity || !isAboutPerson(answer.cause)) continue;
    await refusals.recordFor(bound.source, answer.identity, answer.cause.code);
    found = true;
  }
  return found;
}

/** Logs in whoever the headers name, unless that is the session's own login. Resolves to whether they settled it. */
async function followHeaders(site: Site, backend: Backend, visit: Visit): Promise<boolean> {
  const identified = visit.answers.flatMap((entry) =>
    entry.answer.status === 'identified' ? { entry, identity: entry.answer.identity } : [],
  );
  const { session } = visit;
  visit.identity =
    session &&
    identified.find(({ identity }) => fingerprintOf(site, visit, identity) === session.token.data.fingerprint)
      ?.identity;
  if (visit.identity) return true;

  for (const { entry, identity } of identified) {
    try {
      await logInFromSso(site, backend, visit, { source: entry.bound.source, identity });
      return true;
    } catch (error) {
      if (needsFreshLogin(error)) {
        [entry.answer, entry.outdated] = [{ status: 'anonymous' }, error];
        continue;
      }
      if (!session || !(error instanceof ShibkitError) || error.status >= 500) throw error;
      if (session.token.data.via !== 'sso' && SOLVED_BY_LINKING.includes(error.code)) return true;
      await endSession(site, backend, visit, 'replaced');
      throw error;
    }
  }
  return false;
}

const statusOfItsSource = ({ answers }: Visit, { data }: SessionToken) =>
  data.via === 'sso' ? answers.find(({ bound }) => bound.source.id === data.source)?.answer.status : undefined;
