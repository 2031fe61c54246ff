import { ShibkitError } from '../errors.js';
import { andThen, type MaybePromise } from '../maybe-async.js';
import { askToLogIn } from './ask-to-log-in.js';
import { type Denial, errorReply } from './error-reply.js';
import { admitKey } from './log-in.js';
import type { Demand } from './requirement.js';
import { fail } from './resolve.js';
import type { Site } from './site.js';
import { combined, demandsAnything, shortfall, strengthOf } from './step-up.js';
import type { Incoming, Visit } from './visit.js';

type Verdict = MaybePromise<Denial | undefined>;

/** Undefined lets the request through. What the app's own functions throw goes on to the framework. */
export function guard(site: Site, visit: Visit, incoming: Incoming, given: Demand): Verdict {
  let demand = given;
  if (demandsAnything(given)) {
    visit.demanded = combined(visit.demanded, given);
    demand = { ...given, ...visit.demanded };
  }
  if (visit.user || !(demand.keyInUrl || demand.basic)) return judge(site, visit, incoming, demand);
  return admitByOptIn(site, visit, incoming, demand)
    .catch((error) => fail(site, visit, error))
    .then(() => judge(site, visit, incoming, demand));
}

function judge(site: Site, visit: Visit, incoming: Incoming, demand: Demand): Verdict {
  const { user } = visit;
  const { role, permission, resource, when } = demand;
  const forbid = (cause: string) => errorReply(site, visit, new ShibkitError('FORBIDDEN', cause));
  const isPermitted = () =>
    permission === undefined ||
    andThen(typeof resource === 'function' ? askApp(() => resource(incoming.native)) : resource, (about) =>
      site.roles.can(user, permission, about),
    );

  if (!user) {
    const mayBeAnonymous = permission && !(demand.login || role || when || demandsAnything(demand));
    return andThen(mayBeAnonymous ? isPermitted() : false, (permitted) =>
      permitted ? undefined : askToLogIn(site, visit, incoming, demand),
    );
  }
  // Before the role, since a stronger login may be what earns it.
  if (demandsAnything(demand) && shortfall(strengthOf(visit), demand)) return askToLogIn(site, visit, incoming, demand);
  if (role && !role.some((one) => user.roles.includes(one))) return forbid(`This needs the role ${role.join(' or ')}.`);

  return andThen(isPermitted(), (permitted) => {
    if (!permitted) return forbid(`This needs the permission ${permission}.`);
    if (!when) return undefined;
    return askApp(() => when(user, incoming.native)).then((ok) =>
      ok === true ? undefined : forbid('This is not open to you.'),
    );
  });
}

/** Express takes a falsy error, or the word "route", for leave to go on, and Koa hangs on one. So it must be an Error. */
async function askApp<Answer>(question: () => MaybePromise<Answer>): Promise<Answer> {
  try {
    return await question();
  } catch (cause) {
    throw cause instanceof Error ? cause : new Error("A guard's function failed.", { cause });
  }
}

async function admitByOptIn(site: Site, visit: Visit, { req, url }: Incoming, demand: Demand): Promise<void> {
  const { backend } = site;
  const key = demand.keyInUrl && new URLSearchParams(/\?(.*)/.exec(url)?.[1]).get('key');
  if (backend && key) return admitKey(backend, visit, key);

  const basic = demand.basic && /^Basic +(\S+)$/i.exec(req.headers.authorization ?? '')?.[1];
  if (!backend || !basic) return;
  const [, login = '', password = ''] = /^([^:]*):(.*)$/s.exec(Buffer.from(basic, 'base64').toString()) ?? [];
  const issuedAt = Date.now();
  const { user, credential } = await backend.credentials.admit(login, password, site.clientOf(req));
  visit.admit({ user, via: 'basic', credential: { ...credential, via: 'basic' }, issuedAt });
}
