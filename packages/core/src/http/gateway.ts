import type { IncomingMessage } from 'node:http';
import type { User } from '../accounts/user.js';
import type { ShibkitError } from '../errors.js';
import { andThen, type MaybePromise } from '../maybe-async.js';
import { parseOptions } from '../options.js';
import { bindEvents, runAs } from './current-user.js';
import type { Denial } from './error-reply.js';
import { guard } from './guard.js';
import type { Kit, Plugin } from './plugin.js';
import type { Reply } from './reply.js';
import { checkDemand, type Demand, type Requirement, requirementSchema } from './requirement.js';
import { resolve } from './resolve.js';
import { type Match, Router } from './router.js';
import { linkRoutes } from './routes/link.js';
import { loginRoutes } from './routes/login.js';
import { logoutRoutes } from './routes/logout.js';
import { meRoutes } from './routes/me.js';
import { notifyRoutes } from './routes/notify.js';
import { ssoRoutes } from './routes/sso.js';
import { shareShapes } from './share-shapes.js';
import type { Site } from './site.js';
import { compileUrlRules, type UrlRule } from './url-rules.js';
import { type Incoming, isSafeMethod, Visit } from './visit.js';

/** What an adapter is to do: send `reply` if there is one, and else go on, inside `run`, as `user`. */
export interface Decision {
  user?: User;
  reply?: Reply;
  /** Why a guard stopped the request. Absent if the reply is from a built-in route. */
  error?: ShibkitError;
  loginUrl?: string;
  /** Runs the rest of the request so that `currentUser()` works in it. */
  run<Result>(next: () => Result): Result;
}

/** It gives a promise only when it has to wait for something. */
export type Check<Native = unknown> = (incoming: Incoming<Native>) => MaybePromise<Decision>;

/** A request that has been looked at. */
interface Arrival {
  visit: Visit;
  ready: MaybePromise<void>;
  /** The built-in route that it is for, and that route's reply. */
  match?: Match;
  served?: Promise<Reply>;
}

/** The way into core for every adapter. */
export interface AdapterGateway {
  /** Finds the user and serves the built-in routes. It stops no other request. */
  readonly enter: Check;
  /** Checks the requirement now, and returns what enforces it. `owner` names the caller in errors. */
  guard<Native>(requirement: Requirement<string, Native>, owner: string): Check<Native>;
  protect<Native>(rules: readonly UrlRule<string, Native>[]): Check<Native>;
}

export class Gateway implements AdapterGateway {
  private readonly router: Router;
  private readonly slot = Symbol('shibkit.visit');

  constructor(private readonly site: Site) {
    this.router = new Router(site);
  }

  mount(kit: Kit): void {
    const { site } = this;
    const sources = site.settings.sources.filter((source): source is typeof source & Plugin => 'setup' in source);
    const parts = [...sources, ...site.settings.plugins].map((plugin) => plugin.setup(kit));
    kit.links.push(...parts.flatMap(({ links = [] }) => links));
    const routes = [
      ...loginRoutes(site, kit.links),
      ...ssoRoutes(site),
      ...logoutRoutes,
      ...notifyRoutes,
      ...meRoutes,
      ...(parts.some(({ linking }) => linking) ? linkRoutes(site) : []),
      ...parts.flatMap((part) => part.routes),
    ];
    for (const route of routes) this.router.add(route);
  }

  readonly enter: Check = (incoming) => {
    const arrival = this.arrive(incoming);
    arrival.visit.routed = true;
    return andThen(arrival.ready, () => this.serve(arrival, incoming));
  };

  guard<Native>(requirement: Requirement<string, Native>, owner: string): Check<Native> {
    const demands = [parseOptions(requirementSchema, requirement, owner)];
    for (const demand of demands) checkDemand(this.site, demand, owner);
    return this.enforcing(() => demands);
  }

  protect<Native>(rules: readonly UrlRule<string, Native>[]): Check<Native> {
    return this.enforcing(compileUrlRules(this.site, this.router.paths, rules));
  }

  /** The visit alone, without serving any route. */
  async visitOf(req: IncomingMessage): Promise<Visit> {
    const known = (req as Marked)[this.slot];
    const visit = known?.visit ?? new Visit(req);
    await (known ? known.ready : resolve(this.site, visit, 'app'));
    return visit;
  }

  private enforcing(demandsOf: (incoming: Incoming) => readonly Demand[]): Check {
    return (incoming) => {
      const arrival = this.arrive(incoming);
      const next = (demands: readonly Demand[], index: number): MaybePromise<Decision> => {
        const demand = demands[index];
        if (!demand) return decide(arrival.visit);
        const verdict = runAs(arrival.visit, () => guard(this.site, arrival.visit, incoming, demand));
        return andThen(verdict, (denial) => (denial ? decide(arrival.visit, denial) : next(demands, index + 1)));
      };
      // A guard before the middleware holds for the pages behind a login, and must not stand before the login itself.
      const isOpenRoute = arrival.match && !arrival.match.route?.demand;
      return andThen(arrival.ready, () => (isOpenRoute ? this.serve(arrival, incoming) : next(demandsOf(incoming), 0)));
    };
  }

  private serve(arrival: Arrival, incoming: Incoming): MaybePromise<Decision> {
    const { visit, match } = arrival;
    if (!match) return decide(visit);
    arrival.served ??= this.router.serve(match, visit, incoming);
    return arrival.served.then((reply) => decide(visit, { reply }));
  }

  private arrive(incoming: Incoming): Arrival {
    const req = incoming.req as Marked;
    const known = req[this.slot];
    if (known) return known;

    shareShapes(req, incoming.res);
    const visit = new Visit(req, incoming.res);
    const match = this.router.match(incoming);
    const arrival: Arrival = { visit, ready: undefined, match, served: undefined };
    req[this.slot] = arrival;
    if (!isSafeMethod(req) || req.headers['content-length'] || req.headers['transfer-encoding']) bindEvents(req, visit);

    visit.routed = match !== undefined;
    visit.secretFields = match?.route?.secrets;
    const work = resolve(this.site, visit, match ? (match.route?.passive ? 'passive' : 'route') : 'app');
    // Once it is done, later guards of the same request need not wait on a promise.
    arrival.ready = work?.then(() => void Object.assign(arrival, { ready: undefined }));
    return arrival;
  }
}

type Marked = IncomingMessage & Record<symbol, Arrival | undefined>;

const decide = (visit: Visit, denial?: Partial<Denial>): Decision => ({
  user: visit.user,
  reply: denial?.reply,
  error: denial?.error,
  loginUrl: denial?.loginUrl,
  run: (next) => runAs(visit, next),
});
