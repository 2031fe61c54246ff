import { METHODS } from 'node:http';
import * as v from 'valibot';
import { configError } from '../errors.js';
import { oneOrMore, parseOptions } from '../options.js';
import { checkDemand, type Demand, type Requirement, requirementEntries } from './requirement.js';
import type { Site } from './site.js';
import {
  ANYTHING,
  normal,
  parameterKey,
  pathReadings,
  type QueryReadings,
  queryReadings,
  segmentsOf,
  urlReadings,
} from './url-readings.js';
import type { Incoming } from './visit.js';

/** Which requests a rule is for, and what they need; a login if it says nothing else. */
export interface UrlRule<Role extends string = string, Native = unknown> extends Requirement<Role, Native> {
  /** Below `baseUrl`. It covers all that lies below it too. `*` or `:name` stands for one segment. */
  path?: string | readonly string[];
  /** GET includes HEAD. */
  method?: string | readonly string[];
  /** Every parameter listed must have one of its values; `true` means any value. */
  query?: Readonly<Record<string, string | readonly string[] | true>>;
}

const SEGMENT = /^(?:\*|:\w+|(?!\.\.?$|:)[^?#;*(){}\\]*)$/;

const pathPattern = v.pipe(
  v.string(),
  v.check(
    (path) => path.startsWith('/') && path.split('/').every((segment) => SEGMENT.test(segment)),
    'must be a path such as "/wiki" or "/projects/:id/edit". Parameters go in "query".',
  ),
);

const schema = v.pipe(
  v.array(
    v.strictObject({
      ...requirementEntries,
      path: v.optional(oneOrMore(pathPattern), '/'),
      method: v.optional(
        oneOrMore(v.pipe(v.string(), v.toUpperCase(), v.picklist(METHODS, 'must be an HTTP method.'))),
      ),
      query: v.optional(v.record(v.string(), oneOrMore(v.union([v.string(), v.literal(true)]))), {}),
    }),
  ),
  v.nonEmpty(),
);

const ADMIN_HINT = 'For the admin pages, use admin({ role, authnContext, maxAge }).';

/** Returns a function that gives the demands of every rule that might be meant for a request. */
export function compileUrlRules(
  site: Site,
  builtIn: readonly string[],
  input: unknown,
): (incoming: Incoming) => Demand[] {
  const base = segmentsOf(site.urls.basePath);
  const routes = builtIn.map((path) => segmentsOf(site.urls.authPath + path));
  const aimsAtBuiltIn = (pattern: string[]) =>
    routes.some(
      (route) =>
        route[0] === pattern[0] &&
        pattern.length <= route.length &&
        pattern.every((part, i) => isWild(part) || isWild(route[i]) || part === route[i]),
    );
  const rules = parseOptions(schema, input, 'protect()').map(({ path, method, query, ...demand }, index) => {
    checkDemand(site, demand, `protect(): ${index}`);
    const patterns = path.map(segmentsOf);
    if (patterns.some(aimsAtBuiltIn)) {
      throw configError(
        `protect(): ${index}.path`,
        `is a built-in route, which shibkit answers before any rule. ${ADMIN_HINT}`,
      );
    }
    return {
      demand,
      patterns: base.length > 0 ? [...patterns, ...patterns.map((pattern) => [...base, ...pattern])] : patterns,
      methods: method?.flatMap((name) => (name === 'GET' ? [name, 'HEAD'] : name)),
      query: Object.entries(query).map(([name, values]) => ({
        name: parameterKey(name),
        values: values.map((value) => (value === true ? value : normal(value).trim())),
      })),
    };
  });

  return (incoming) => {
    // Earlier middleware may have rewritten the URL, or a mount shortened it.
    const urls = [...new Set([incoming.url, incoming.req.url ?? ''].flatMap(urlReadings))];
    const paths = urls.flatMap(pathReadings);
    let queries: QueryReadings[] | undefined;
    const demands = rules.flatMap(({ demand, patterns, methods, query }) => {
      if (!patterns.some((pattern) => paths.some((path) => startsWith(path, pattern)))) return [];
      if (!methods && query.length === 0) return demand;
      const readings = queries ?? urls.map(queryReadings);
      queries = readings;
      if (methods && !methodReadings(incoming, readings).some((name) => methods.includes(name))) return [];
      return query.every(({ name, values }) => readings.some((each) => hasValue(each.get(name), values))) ? demand : [];
    });
    // Else a URL that also matches the feed's rule would take a key past every other.
    const [keyInUrl, basic] = [demands.every((each) => each.keyInUrl), demands.every((each) => each.basic)];
    return demands.length > 1 ? demands.map((demand) => ({ ...demand, keyInUrl, basic })) : demands;
  };
}

const isWild = (part = ''): boolean => part === '*' || part.startsWith(':');

const startsWith = (path: string[], pattern: string[]): boolean =>
  pattern.length <= path.length && pattern.every((part, i) => part === path[i] || isWild(part));

const hasValue = (given: ReturnType<QueryReadings['get']>, wanted: (string | true)[]): boolean =>
  given !== undefined && (given.has(ANYTHING) || wanted.some((value) => value === true || given.has(value)));

const OVERRIDE_HEADERS = ['x-http-method-override', 'x-http-method', 'x-method-override'];

/** The real method, and any that method-override middleware further on might put in its place. */
function methodReadings({ req, parsed }: Incoming, queries: QueryReadings[]): string[] {
  const body: unknown = Reflect.get(parsed, 'body');
  const claimed: unknown[] = [
    req.method,
    ...OVERRIDE_HEADERS.map((name) => req.headers[name]),
    ...queries.flatMap((query) => [...(query.get('_method') ?? [])]),
    typeof body === 'object' && body !== null && Reflect.get(body, '_method'),
  ];
  return claimed
    .flat()
    .flatMap((name) => (typeof name === 'string' ? name.split(',').map((one) => one.trim().toUpperCase()) : []));
}
