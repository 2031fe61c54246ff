import type { IncomingMessage } from 'node:http';
import type { Ticket } from '../accounts/ticket.js';
import type { User } from '../accounts/user.js';
import { startTiming } from '../diagnostics.js';
import type { ShibkitError } from '../errors.js';
import { andThen, type MaybePromise } from '../maybe-async.js';
import { parseOptions } from '../options.js';
import { mayHaveBody } from './body.js';
import { bindEvents, runAs } from './current-user.js';
import type { Denial } from './error-reply.js';
import { followOutside } from './follow-outside.js';
import { guard } from './guard.js';
import { ticketOf } from './judge-again.js';
import { LastingRequests } from './lasting-requests.js';
import type { OutsideSession } from './outside-session.js';
import type { Kit, Plugin, PluginParts } from './plugin.js';
import type { Reply } from './reply.js';
import { checkDemand, type Demand, type Requirement, requirementSchema } from './requirement.js';
import { resolve } from './resolve.js';
import { type Match, Router } from './router.js';
import { healthRoute } from './routes/health.js';
import { linkRoutes } from './routes/link.js';
import { loginRoutes } from './routes/login.js';
import { logoutRoutes } from './routes/logout.js';
import { meRoutes } from './routes/me.js';
import { notifyRoutes } from './routes/notify.js';
import { ssoRoutes } from './routes/sso.js';
import { shareShapes } from './share-shapes.js';
import type { Site } from './site.js';
import { compileUrlRules, type UrlRule } from './url-rules.js';
import { type Incoming, Visit } from './visit.js';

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
  /** Names the credential that a request was admitted with. */
  ticketOf(incoming: Incoming): Ticket | undefined;
  /** From now on, `enter` keeps the session that `find` gives in step with its ticket, and a logout ends it. */
  follow(find: (incoming: Incoming) => OutsideSession | undefined): void;
  /** Whether the request is for a built-in route that has to see such a session, and so must not be served before it. */
  awaitsSession(incoming: Incoming): boolean;
}

export class Gateway implements AdapterGateway {
  private readonly router: Router;
  private readonly lasting: LastingRequests;
  private findOutside?: (incoming: Incoming) => OutsideSession | undefined;
  private readonly slot = Symbol('shibkit.visit');

  constructor(private readonly site: Site) {
    this.router = new Router(site);
    this.lasting = new LastingRequests(site);
  }

  mount(kit: Kit): PluginParts[] {
    const { site } = this;
    const sources = site.settings.sources.filter((source): source is typeof source & Plugin => 'setup' in source);
    const parts = [...sources, ...site.settings.plugins].map((plugin) => plugin.setup(kit));
    kit.links.push(...parts.flatMap(({ links = [] }) => links));
    const routes = [
      ...loginRoutes(site, kit.links),
      ...ssoRoutes(site),
      ...logoutRoutes,
      ...notifyRoutes(),
      ...meRoutes,
      ...(parts.some(({ linking }) => linking) ? linkRoutes(site) : []),
      ...parts.flatMap((part) => part.routes),
      healthRoute,
    ];
    for (const route of routes) this.router.add(route);
    return parts;
  }

  readonly enter: Check = (incoming) => {
    const arrival = this.arrive(incoming);
    arrival.visit.routed = true;
    return andThen(arrival.ready, () => this.serve(arrival, incoming));
  };

  guard<Native>(requirement: Requirement<string, Native>, owner: string): Check<Native> {
    const demands = [parseOptions(requirementSchema, requirement, owner)];
    for (const demand of demands) checkDemand(this.site, demand, owner);
    return this.enforcing(owner, () => demands);
  }

  protect<Native>(rules: readonly UrlRule<string, Native>[]): Check<Native> {
    return this.enforcing('protect()', compileUrlRules(this.site, this.router.paths, rules));
  }

  ticketOf({ req }: Incoming): Ticket | undefined {
    const known = (req as Marked)[this.slot];
    return known && ticketOf(known.visit);
  }

  follow(find: (incoming: Incoming) => OutsideSession | undefined): void {
    this.findOutside = find;
  }

  awaitsSession(incoming: Incoming): boolean {
    return this.findOutside !== undefined && this.router.match(incoming) !== undefined;
  }

  async authenticate(req: IncomingMessage): Promise<User | undefined> {
    const known = (req as Marked)[this.slot];
    await known?.ready;
    return this.lasting.userOf(req, known?.visit);
  }

  private enforcing(owner: string, demandsOf: (incoming: Incoming) => readonly Demand[]): Check {
    return (incoming) => {
      const arrival = this.arrive(incoming);
      const next = (demands: readonly Demand[], index: number): MaybePromise<Decision> => {
        const demand = demands[index];
        if (!demand) return decide(arrival.visit);
        const done = startTiming('guard', owner);
        const verdict = runAs(arrival.visit, () => guard(this.site, arrival.visit, incoming, demand));
        return andThen(verdict, (denial) => {
          done?.(denial?.error.code ?? 'ok');
          if (!denial) return next(demands, index + 1);
          this.site.bodies.finish(incoming, denial.reply);
          return decide(arrival.visit, denial);
        });
      };
      // A guard before the middleware holds for the pages behind a login, and must not stand before the login itself.
      const isOpenRoute = arrival.match && !arrival.match.route?.demand;
      return andThen(arrival.ready, () => (isOpenRoute ? this.serve(arrival, incoming) : next(demandsOf(incoming), 0)));
    };
  }

  private serve(arrival: Arrival, incoming: Incoming): MaybePromise<Decision> {
    const { visit } = arrival;
    const outside = visit.outside ? undefined : this.findOutside?.(incoming);
    if (outside) return this.serveBeside(outside, arrival, incoming);
    // That library has said who the framework's user is.
    return visit.outside ? andThen(this.route(arrival, incoming), withoutUser) : this.route(arrival, incoming);
  }

  private async serveBeside(outside: OutsideSession, arrival: Arrival, incoming: Incoming): Promise<Decision> {
    const { visit } = arrival;
    const follow = (afterRoute?: true) => runAs(visit, () => followOutside(this.site, visit, outside, afterRoute));
    await follow().catch((error) => {
      // A fault in the app's own code must not keep anyone from leaving.
      if (arrival.match?.route?.path !== '/logout') throw error;
    });
    visit.outside = outside.isLoggedIn ? outside : undefined;
    const decision = await this.route(arrival, incoming);
    // The route may have ended or replaced the credential.
    if (decision.reply && arrival.match?.route?.path !== '/logout') await follow(true);
    return visit.outside ? withoutUser(decision) : decision;
  }

  private route(arrival: Arrival, incoming: Incoming): MaybePromise<Decision> {
    const { visit, match } = arrival;
    if (!match) return decide(visit);
    arrival.served ??= this.router.serve(match, visit, incoming).then((reply) => {
      this.site.bodies.finish(incoming, reply);
      return reply;
    });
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
    if (mayHaveBody(req)) bindEvents(req, visit);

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

const withoutUser = (decision: Decision): Decision => ({ ...decision, user: undefined });
