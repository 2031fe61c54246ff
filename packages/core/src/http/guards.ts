import type { AdapterGateway, Check } from './gateway.js';
import { type GuardOptions, type ResourceOf, type RoleArguments, roleRequirement } from './requirement.js';
import type { UrlRule } from './url-rules.js';

/** A framework's middleware and guards. `Native` is its request or context. */
export interface Guards<Role extends string, Native, Middleware> {
  /** Finds the user and serves `/auth/*`. Put it before your routes. */
  middleware: Middleware;
  requireLogin(options?: GuardOptions<Role, Native>): Middleware;
  /** Any of the roles. Options may follow them. */
  requireRole(...roles: RoleArguments<Role, Native>): Middleware;
  /** `resource` gives the scope that the request is about. An anonymous user passes if `anonymous` may. */
  requirePermission(
    permission: string,
    resource?: ResourceOf<Native>,
    options?: GuardOptions<Role, Native>,
  ): Middleware;
  /** Guards by path, method and query. Every rule that matches must be met. */
  protect(rules: readonly UrlRule<Role, Native>[]): Middleware;
}

/** Makes the whole set from the one thing that differs between frameworks: how a check becomes middleware. */
export function createGuards<Role extends string, Native, Middleware>(
  gateway: AdapterGateway,
  translate: (check: Check<Native>) => Middleware,
): Guards<Role, Native, Middleware> {
  /** Tracers and profilers show the name. */
  function named(name: string, check: Check<Native>): Middleware {
    const middleware = translate(check);
    if (typeof middleware === 'function') Reflect.defineProperty(middleware, 'name', { value: name });
    return middleware;
  }
  return {
    middleware: named('shibkit', gateway.enter),
    requireLogin(options, ...rest) {
      // Passed uncalled, it would be taken for middleware, and the request would hang.
      if (rest.length > 0) throw new TypeError('requireLogin makes a guard. Write requireLogin(), with parentheses.');
      return named('shibkit.requireLogin', gateway.guard({ ...options, login: true }, 'requireLogin()'));
    },
    requireRole: (...roles) => named('shibkit.requireRole', gateway.guard(roleRequirement(roles), 'requireRole()')),
    requirePermission: (permission, resource, options) =>
      named('shibkit.requirePermission', gateway.guard({ ...options, permission, resource }, 'requirePermission()')),
    protect: (rules) => named('shibkit.protect', gateway.protect(rules)),
  };
}
