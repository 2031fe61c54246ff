import { checkVeto } from '../accounts/hooks.js';
import { rolesOf } from '../accounts/logins.js';
import { isAboutPerson } from '../accounts/refusals.js';
import { isRefusal, loginOf, originOf } from '../accounts/standing.js';
import type { Backend } from '../backend.js';
import { ShibkitError } from '../errors.js';
import type { Recalled } from '../sessions/remember.js';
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

/** The hook sees only what is stored. If a login would show it more, its "no" says only that a login must decide. */
async function passesHook(site: Site, backend: Backend, visit: Visit, device: Recalled): Promise<boolean> {
  const { account, user, data } = device;
  try {
    await checkVeto(site.hooks, { ...user, userId: user.id });
    return true;
  } catch (error) {
    const login = loginOf(account, data, site.sources.get(data.source));
    if (login?.isComplete && rolesOf(account, login).every((role) => user.roles.includes(role))) {
      if (isAboutPerson(error)) await backend.refusals.record(account.id, login, error.code);
      throw error;
    }
    if (isAboutPerson(error)) {
      await backend.remember.forgetCookie(device.cookie, 'replaced');
      visit.setCookie(site.cookies.clear('remember'));
    } else {
      const cause = 'It sees only the stored attributes there.';
      site.log.warn(
        'remember hook',
        `hooks.allowLogin threw for a remembered device, which must log in again. ${cause}`,
      );
    }
    return false;
  }
}

function unlessOvertaken(error: unknown): undefined {
  if (error instanceof ShibkitError && error.code === 'CREDENTIALS_INVALID') return undefined;
  throw error;
}
