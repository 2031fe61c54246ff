import { checkVeto } from '../accounts/hooks.js';
import { type Admission, overtaken } from '../accounts/provision.js';
import { timeOf } from '../accounts/statement.js';
import { type User, userOfIdentity } from '../accounts/user.js';
import type { Backend } from '../backend.js';
import { ShibkitError } from '../errors.js';
import { browserName } from '../sessions/browser-name.js';
import type { EndCause, Opening, Started } from '../sessions/sessions.js';
import type { Identity, SsoSource } from '../sources/source.js';
import { fingerprintOf } from './fingerprint.js';
import type { Site } from './site.js';
import type { Visit } from './visit.js';

export const browserOf = ({ req }: Visit) => browserName(req.headers['user-agent']);

interface SsoLogin {
  source: SsoSource;
  identity: Identity;
  /** The user asked to log in, rather than just arriving with headers. */
  explicit?: boolean;
  remember?: boolean;
}

export async function logInFromSso(site: Site, backend: Backend, visit: Visit, login: SsoLogin): Promise<void> {
  const { source, identity } = login;
  const fingerprint = fingerprintOf(site, visit, identity);
  const prepare = () => openingFor(site, backend, visit, { source, identity, fingerprint });

  // With a session to replace, the new login is checked first: a refusal or an outage must not cost the old one.
  const prepared = visit.held && (await prepare());
  await replaceSession(backend, visit);
  const opening = async () => prepared ?? prepare();
  // A proxy without session ids cannot tell one person's devices apart. Each gets its own session by asking for it.
  const started =
    login.explicit && !identity.sessionId
      ? await backend.sessions.start(await opening())
      : await backend.sessions.startOnce(identity, fingerprint, opening);

  await settle(site, backend, visit, started, login.remember === true);
  visit.identity = identity;
}

async function openingFor(
  { roles, hooks }: Site,
  backend: Backend,
  visit: Visit,
  { source, identity, fingerprint }: SsoLogin & { fingerprint: string },
): Promise<Opening> {
  const { issuer, authnContext, attributes } = identity;
  const data = {
    via: 'sso',
    source: source.id,
    issuer,
    fingerprint,
    authnContext,
    authnAt: timeOf(identity.authnInstant),
    ssoExpires: timeOf(identity.sessionExpires),
    browser: browserOf(visit),
  } as const;
  if (identity.identifiers.length > 0) {
    const { account, credential } = await backend.provisioner.admit(source, identity);
    return { accountId: account.id, data: { ...credential, ...data } };
  }
  if (source.registration !== 'automatic') {
    throw new ShibkitError(
      'IDENTIFIER_MISSING',
      'This site admits people one by one, which takes a lasting identifier.',
    );
  }
  await backend.ssoSessions.checkNotEnded(identity);
  const user = userOfIdentity(source, identity, roles.map(identity));
  await checkVeto(hooks, { ...user, attributes });
  return { data: { ...data, user } };
}

export async function logInAdmitted(
  site: Site,
  backend: Backend,
  visit: Visit,
  { account, credential }: Admission,
  remember: boolean,
): Promise<User> {
  await replaceSession(backend, visit);
  const data = { ...credential, via: 'credentials', authnAt: Date.now(), browser: browserOf(visit) } as const;
  const started = await backend.sessions.start({ accountId: account.id, data });
  // Whoever writes a hash straight into the store, as a process of format 1 does, leaves no mark for `standing`.
  if ((await backend.store.getAccount(account.id))?.passwordHash !== account.passwordHash) {
    await backend.sessions.end(started.token, 'revoked');
    throw overtaken({ kind: 'credentials' });
  }
  await settle(site, backend, visit, started, remember);
  return started.user;
}

export async function admitKey(backend: Backend, visit: Visit, key: string): Promise<void> {
  const { user, hash } = await backend.keys.admit(key);
  visit.admit({ user, via: 'api-key', key: hash });
}

async function replaceSession(backend: Backend, visit: Visit): Promise<void> {
  const { held } = visit;
  if (!held) return;
  await backend.sessions.end(held, 'replaced');
  visit.leave();
  [visit.replaced, visit.paused, visit.mandate] = [held.hash, undefined, undefined];
}

/** Hands the browser its new session. Whoever was remembered on it before no longer is. */
async function settle(site: Site, backend: Backend, visit: Visit, started: Started, remember: boolean): Promise<void> {
  await forgetDevice(site, backend, visit);
  const device = remember ? await backend.remember.remember(started.token) : undefined;
  if (device) {
    await backend.sessions.amend(started, { device: device.hash });
    visit.setCookie(site.cookies.set('remember', device.cookie, device.expiresAt));
  }
  if (started.secret) visit.setCookie(site.cookies.set('session', started.secret));
  visit.admitSession(started);
}

/** Ends the browser's session, if it has one. */
export async function endSession(site: Site, backend: Backend, visit: Visit, cause: EndCause): Promise<void> {
  if (visit.held) await backend.sessions.end(visit.held, cause);
  visit.setCookie(site.cookies.clear('session'));
  visit.paused = undefined;
  visit.leave();
}

async function forgetDevice({ cookies }: Site, backend: Backend, visit: Visit): Promise<void> {
  const cookie = cookies.read(visit.req, 'remember');
  if (cookie === undefined) return;
  await backend.remember.forgetCookie(cookie, 'replaced');
  visit.setCookie(cookies.clear('remember'));
}
