import { currentUser, type User } from '@shibkit/core';
import type { Check, Decision } from '@shibkit/core/toolkit';
import { type HttpPlatform, nodeRequestOf, type PlatformRequest } from './platform.js';

const DECISION = Symbol.for('shibkit.nestjs.decision');
const VERBS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'all', 'search'];
const WEBDAV_VERBS = ['propfind', 'proppatch', 'mkcol', 'copy', 'move', 'lock', 'unlock'];

/** The same check, which also leaves its decision with the request, where no other middleware will change it. */
export const keepingDecision =
  (check: Check): Check =>
  (incoming) => {
    const keep = (decision: Decision) => {
      Reflect.set(incoming.req, DECISION, decision);
      return decision;
    };
    const decision = check(incoming);
    return decision instanceof Promise ? decision.then(keep) : keep(decision);
  };

function reenter<Result>(request: PlatformRequest, next: () => Result): Result {
  const decision: Decision | undefined = Reflect.get(nodeRequestOf(request), DECISION);
  return decision ? decision.run(next) : next();
}

export const userOf = (request: PlatformRequest): User | undefined => reenter(request, currentUser);

/**
 * Middleware that calls `next()` from a pooled connection's callback goes on in the context of the request that opened
 * that connection. A guard cannot wrap what follows it, so each route is entered anew, after all middleware.
 */
export function reenterRoutes(platform: HttpPlatform): void {
  if (platform.getType() === 'fastify') {
    platform.getInstance().addHook('preHandler', (request, _reply, done) => reenter(request, done));
    return;
  }
  for (const verb of [...VERBS, ...WEBDAV_VERBS]) {
    const addRoute: unknown = Reflect.get(platform, verb);
    if (typeof addRoute !== 'function') continue;
    const wrap = (handler: unknown) =>
      typeof handler === 'function'
        ? (request: PlatformRequest, response: unknown, next: unknown) =>
            reenter(request, () => handler(request, response, next))
        : handler;
    Reflect.set(platform, verb, (...args: unknown[]) => Reflect.apply(addRoute, platform, args.map(wrap)));
  }
}
