import { checkVeto } from '../accounts/hooks.js';
import { rolesOf } from '../accounts/logins.js';
import { isAboutPerson } from '../accounts/refusals.js';
import { isRefusal, loginOf, originOf } from '../accounts/standing.js';
import type { Backend } from '../backend.js';
import { ShibkitError } from '../errors.js';
import type { Recalled } from '../sessions/remember.js';
import type { AccountLogin } from '../store/store.js';
import { browserOf } from './log-in.js';
import type { Site } from './site.js';
import type { Visit } from './visit.js';

/** Starts a session for a remembered device. If that cannot be, the visit stays anonymous and goes to the login. */
export async function recallDevice(site: Site, backend: Backend, visit: Visit, cookie: string): Promise<void> {
  // Rotating where no cookie can be sent back would make the browser's copy look stolen.
  if (!visit.canSetCookies) return;
  const device = await backend.remember.recall(cookie);
  if (device === 'ended') visit.setCookie(site.cookies.clear('remember'));
  if (isRefusal(device)) return;
  visit.setCookie(site.cookies.set('remember', device.cookie, device.expiresAt));
  if (!(await passesHook(site, backend, visit, device))) return;

  // No authnAt and no authnContext: a remembered user has proved nothing just now.
  const data = { ...originOf(device.data), via: 'remember', device: device.hash, browser: browserOf(visit) } as const;
  const started = await backend.sessions.start({ accountId: device.account.id, data }).catch(unlessOvertaken);
  if (!started) return;
  if (!(await backend.remember.table.findHash(device.hash))) return backend.sessions.end(started.token, 'revoked');
  if (started.secret) visit.setCookie(site.cookies.set('session', started.secret));
  visit.admitSession(started);
}

/** The hook sees only what is stored. Unless that is all that a login shows it, its "no" means that a login decides. */
async function passesHook(site: Site, backend: Backend, visit: Visit, device: Recalled): Promise<boolean> {
  const { account, user, data } = device;
  try {
    await checkVeto(site.hooks, { ...user, userId: user.id });
    return true;
  } catch (error) {
    if (!isAboutPerson(error)) {
      const cause = 'It sees only the stored attributes there.';
      site.log.warn(
        'remember hook',
        `hooks.allowLogin threw for a remembered device, which must log in again. ${cause}`,
      );
      return false;
    }
    const login = loginOf(account, data);
    if (login && showsAll(site, device, login)) {
      await backend.refusals.record(account.id, login, error.code);
      throw error;
    }
    await backend.remember.forgetCookie(device.cookie, 'replaced');
    visit.setCookie(site.cookies.clear('remember'));
    return false;
  }
}

/** As for a local password: there are no attributes, the names are the account's, and no role has lapsed. */
function showsAll({ sources }: Site, { account, user }: Recalled, login: AccountLogin): boolean {
  const bound = sources.credentials.find(({ source }) => source.id === login.source);
  const asksNothing =
    bound?.source.supplies?.length === 0 || (bound?.source.attributes.length === 0 && bound.context.wanted.size === 0);
  const hasAllRoles = rolesOf(account, login).every((role) => user.roles.includes(role));
  return asksNothing && login.isBare === true && login === account.logins?.[0] && hasAllRoles;
}

function unlessOvertaken(error: unknown): undefined {
  if (error instanceof ShibkitError && error.code === 'CREDENTIALS_INVALID') return undefined;
  throw error;
}
