import { alternatives, compileRoles, type RoleMapper } from './compile.js';
import { describe, type Facts, isLoginFact, testsOf } from './condition.js';
import { explainRole, type RoleExplanation } from './explain.js';
import { namesAskedOf } from './needs.js';
import { parseRoleMap } from './parse-role-map.js';
import { compilePermissions, type Permissions } from './permissions.js';
import { BUILT_IN_ROLES, type RoleMap } from './role-map.js';
import { isScope, splitRole } from './role-name.js';

export type GivenAttributes = Readonly<Record<string, string | readonly string[] | undefined>>;

export interface LoginFacts {
  source?: string;
  issuer?: string;
  authnContext?: string;
}

/** The compiled role map and permissions. */
export interface Roles extends Pick<Permissions, 'can' | 'visibleTo'> {
  /** Every declared role as it is written, such as `editor` or `manager@{project}`. */
  names: readonly string[];
  /** The role map as it was written, after checking. */
  rules: RoleMap;
  map: RoleMapper;
  explain(attributes: GivenAttributes, login: LoginFacts): RoleExplanation[];
  /** The rule at `path`, in words. Undefined if the map no longer has it. */
  describe(path: string): string | undefined;
  isDeclared(role: string): boolean;
  /** Whether the role depends on how one logged in, and so belongs to a session rather than to the account. */
  dependsOnLogin(role: string): boolean;
  /**
   * The roles of that kind which `facts` would earn under each of `contexts`, and under each that the map names.
   * Undefined if the map has no such role.
   */
  byContext(facts: Facts, contexts: readonly string[]): { context: string; roles: string[] }[] | undefined;
  /** The names that the map asks of a source, each with the path of a role that does. */
  askedOf(sourceId: string): ReadonlyMap<string, string>;
}

export function createRoles(roleMap: unknown, permissionMap: unknown, sourceIds: readonly string[]): Roles {
  const definitions = parseRoleMap(roleMap);
  const permissions = compilePermissions(permissionMap);
  const asked = namesAskedOf(sourceIds, definitions);
  const permitted = permissions.roles.filter((role) => !BUILT_IN_ROLES.includes(role));

  const names = new Set([...definitions.map(({ name }) => name), ...permitted]);
  const scopable = new Set([...definitions.filter(({ captures }) => captures).map(({ base }) => base), ...permitted]);
  const fixed = new Set([...names].filter((name) => !name.includes('{')));
  const namesIn = (roles: typeof definitions) =>
    roles.flatMap(({ condition }) => testsOf(condition).map((t) => t.name));
  const attributeNames = new Set(namesIn(definitions).filter((name) => !isLoginFact(name)));
  const perLogin = new Set(definitions.filter((role) => namesIn([role]).includes('authnContext')).map((r) => r.base));
  const clauses = new Map(definitions.flatMap(({ condition }) => alternatives(condition)).map((c) => [c.path, c]));
  const namedContexts = definitions
    .flatMap(({ condition }) => testsOf(condition))
    .flatMap(({ name, matchers }) => (name === 'authnContext' ? matchers : []))
    .flatMap(({ index }) => (index.table === 'exact' ? index.key : []));
  const map = compileRoles(definitions);
  const dependsOnLogin = (role: string) => perLogin.size > 0 && perLogin.has(splitRole(role).base);

  return {
    names: [...names],
    rules: roleMap as RoleMap,
    map,
    can: permissions.can,
    visibleTo: permissions.visibleTo,
    explain(given, login) {
      // Header names have no case, so the caller need not spell them as the map does.
      const byName = new Map(
        Object.entries(given).map(([name, values]) => [name.toLowerCase(), [values ?? []].flat()]),
      );
      const valuesFor = (name: string) => byName.get(name.toLowerCase())?.filter(Boolean) ?? [];
      const attributes = Object.fromEntries([...attributeNames].map((name) => [name, valuesFor(name)]));
      return definitions.flatMap((role) => explainRole(role, { ...login, attributes }));
    },
    describe(path) {
      const clause = clauses.get(path);
      return clause && describe(clause);
    },
    isDeclared(role) {
      if (fixed.has(role)) return true;
      const { base, scope } = splitRole(role);
      return scope !== undefined && scopable.has(base) && isScope(scope);
    },
    dependsOnLogin,
    byContext(facts, contexts) {
      if (perLogin.size === 0) return undefined;
      return [...new Set([...contexts, ...namedContexts])]
        .map((context) => ({ context, roles: map({ ...facts, authnContext: context }).filter(dependsOnLogin) }))
        .filter(({ roles }) => roles.length > 0);
    },
    askedOf: (sourceId) => asked.get(sourceId) ?? new Map(),
  };
}
