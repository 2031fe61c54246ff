import { checkVeto } from '../accounts/hooks.js';
import { userOfIdentity } from '../accounts/user.js';
import { startTiming } from '../diagnostics.js';
import { type ShibkitError, toShibkitError } from '../errors.js';
import { andThen, type MaybePromise } from '../maybe-async.js';
import type { Identity, SsoSource } from '../sources/source.js';
import { askSources } from './ask-sources.js';
import { crossSite, provenance } from './cross-site.js';
import { type Look, resolveSession } from './resolve-session.js';
import type { Site } from './site.js';
import type { Visit } from './visit.js';

/**
 * Finds the request's user. It never throws: whatever goes wrong leaves the visit anonymous, with a `problem`.
 */
export function resolve(site: Site, visit: Visit, look: Look): MaybePromise<void> {
  const done = startTiming('identify', 'request');
  const work = findUser(site, visit, look);
  return done ? andThen(work, () => done(visit.via ?? visit.problem?.code ?? 'anonymous')) : work;
}

function findUser(site: Site, visit: Visit, look: Look): MaybePromise<void> {
  try {
    // Any page may open a WebSocket to any site, with that site's cookies, and then read what it sends.
    if (visit.req.headers.upgrade && provenance(visit.req, site.urls.origin) === 'cross-site')
      throw crossSite(site.urls.origin);
    const done = site.backend
      ? resolveSession(site, site.backend, visit, look)
      : andThen(askSources(site, visit), () => resolveHeaders(site, visit));
    return done instanceof Promise ? done.catch((error) => fail(site, visit, error)) : done;
  } catch (error) {
    return fail(site, visit, error);
  }
}

function resolveHeaders(site: Site, visit: Visit): MaybePromise<void> {
  for (const { bound, answer } of visit.answers) {
    if (answer.status === 'identified') return admitWithoutStore(site, visit, bound.source, answer.identity);
  }
}

export function admitWithoutStore({ roles, hooks }: Site, visit: Visit, source: SsoSource, identity: Identity) {
  const user = userOfIdentity(source, identity, roles.map(identity));
  const { login, name, email, issuer } = user;
  const verdict =
    hooks.allowLogin &&
    checkVeto(hooks, {
      source: source.id,
      issuer,
      login,
      name,
      email,
      roles: user.roles,
      attributes: identity.attributes,
    });
  return andThen(verdict, () => {
    visit.identity = identity;
    visit.admit({ user, via: 'sso' });
  });
}

export function fail(site: Site, visit: Visit, error: unknown): void {
  visit.leave();
  visit.problem = noteFault(site, error);
}

/** Gives any error a code, and logs it if it is the server's fault. */
export function noteFault({ log }: Site, error: unknown): ShibkitError {
  const coded = toShibkitError(error);
  if (coded.status >= 500) log.error(coded.code, coded.message, coded.cause);
  return coded;
}
