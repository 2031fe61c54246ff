import { unescape as decode } from 'node:querystring';
import { startTiming } from '../diagnostics.js';
import { configError, ShibkitError } from '../errors.js';
import { parseOptions } from '../options.js';
import { MAX_BODY, mayHaveBody } from './body.js';
import { crossSite, provenance } from './cross-site.js';
import { runAs } from './current-user.js';
import { errorReply } from './error-reply.js';
import { type CoreExchange, createExchange } from './exchange.js';
import { guard } from './guard.js';
import { judgeAgain, mandateOf } from './judge-again.js';
import type { Route } from './plugin.js';
import type { Reply } from './reply.js';
import { checkDemand, type Demand, requirementSchema } from './requirement.js';
import { noteFault } from './resolve.js';
import type { Site } from './site.js';
import type { Incoming, Visit } from './visit.js';

export interface CoreRoute extends Route<CoreExchange> {
  /** The route starts or ends sessions itself, so SSO headers must not do so on the way in. */
  passive?: boolean;
  /** The route is newer than apps that may have a plugin's route or a URL rule at its path. */
  givesWay?: boolean;
}

interface Entry extends CoreRoute {
  segments: string[];
  demand?: Demand;
}

/** The routes at one path. */
export interface Match {
  entries: Entry[];
  /** The one for the request's method. */
  route?: Entry;
  segments: string[];
  query: string;
}

/** Serves the built-in routes. Other paths below the auth path are left to the app. */
export class Router {
  private readonly entries: Entry[] = [];
  private readonly prefix: string;

  constructor(private readonly site: Site) {
    this.prefix = `${site.urls.authPath}/`;
  }

  add(route: CoreRoute): void {
    const name = `${route.method} ${route.path}`;
    if (this.entries.some(({ method, path }) => `${method} ${path}` === name)) {
      if (route.givesWay) return;
      throw configError('plugins', `add the route ${name} twice. Remove one of them.`);
    }
    const demand = route.requires && parseOptions(requirementSchema, route.requires, name);
    if (demand) checkDemand(this.site, demand, name);
    this.entries.push({ ...route, demand, segments: route.path.split('/').slice(1) });
  }

  get paths(): string[] {
    return this.entries.flatMap(({ path, givesWay }) => (givesWay ? [] : path));
  }

  match({ url, req }: Incoming): Match | undefined {
    const target = this.site.urls.withinApp(url);
    if (!target.startsWith(this.prefix)) return undefined;
    const [, path = '', query = ''] = /^([^?]*)\??(.*)$/s.exec(target.slice(this.prefix.length)) ?? [];
    const segments = path.replace(/\/$/, '').split('/');
    const fits = (pattern: string[]) =>
      pattern.length === segments.length && pattern.every((part, i) => part === segments[i] || part.startsWith(':'));
    const entries = this.entries.filter((entry) => fits(entry.segments));
    const route = entries.find(({ method }) => method === (req.method === 'HEAD' ? 'GET' : req.method));
    return entries.length > 0 ? { entries, route, segments, query } : undefined;
  }

  async serve(match: Match, visit: Visit, incoming: Incoming): Promise<Reply> {
    const done = match.route && startTiming('route', `${match.route.method} ${match.route.path}`);
    const reply = await this.answer(match, visit, incoming);
    done?.(String(reply.status));
    return reply;
  }

  private async answer(match: Match, visit: Visit, incoming: Incoming): Promise<Reply> {
    const { site } = this;
    const { route } = match;
    try {
      if (route) return await this.run(route, match, visit, incoming);
      const allowed = [...new Set(match.entries.map((entry) => entry.method))].join(', ');
      const { reply } = await errorReply(
        site,
        visit,
        new ShibkitError('METHOD_NOT_ALLOWED', `This URL takes ${allowed}.`),
      );
      reply.headers.Allow = allowed;
      return reply;
    } catch (error) {
      return (await errorReply(site, visit, noteFault(site, error))).reply;
    } finally {
      visit.mandate = undefined;
    }
  }

  private async run(route: Entry, match: Match, visit: Visit, incoming: Incoming): Promise<Reply> {
    const { site } = this;
    if (route.method === 'POST' && provenance(incoming.req, site.urls.origin) === 'cross-site') {
      throw crossSite(site.urls.origin);
    }
    if (mayHaveBody(incoming.req)) {
      // A client can hold its last byte back. One that is too large is the route's to refuse, in its own words.
      await site.bodies.read(incoming, MAX_BODY).catch((error) => {
        if (error.code !== 'INPUT_TOO_LARGE') throw error;
      });
      await judgeAgain(site, visit);
    }
    if (route.demand) {
      // Else a leaked key could make more keys, or outlast its own revocation some other way.
      if (visit.via === 'api-key') throw new ShibkitError('FORBIDDEN', 'An API key cannot manage accounts. Log in.');
      const denial = await guard(site, visit, incoming, route.demand);
      if (denial) return denial.reply;
      visit.mandate = mandateOf(site, visit);
    }
    const named = route.segments.flatMap((part, i) =>
      part.startsWith(':') ? [[part.slice(1), decode(match.segments[i] ?? '')]] : [],
    );
    const exchange = createExchange(site, visit, incoming, {
      params: Object.fromEntries(named),
      query: new URLSearchParams(match.query),
    });
    return runAs(visit, () => route.handle(exchange));
  }
}
