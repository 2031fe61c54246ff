import { unescape as decode } from 'node:querystring';

// Routers, proxies and query parsers disagree on what a URL means. These functions list every meaning that one of
// them might give it, so that a rule can apply if any does.

/** Through both cases, since some routers compare in upper case, where "ſ" is "S". */
export const normal = (text: string): string => text.toUpperCase().toLowerCase();

/** As it is, and as new URL() takes it: without tabs and line breaks, and without control characters at its ends. */
export function urlReadings(url: string): string[] {
  let [start, end] = [0, url.length];
  while (start < end && url.charAt(start) <= ' ') start++;
  while (start < end && url.charAt(end - 1) <= ' ') end--;
  return [url, url.slice(start, end).replace(/[\t\n\r]/g, '')];
}

/** As it is, decoded, and decoded again by a second layer. */
function decodings(text: string): string[] {
  if (!text.includes('%')) return [text];
  const once = decode(text);
  return [...new Set([text, once, decode(once)])];
}

function splitTarget(url: string): { path: string; query: string } {
  // A request line may hold an absolute URL.
  const target = url.replace(/^[a-z][a-z\d+.-]*:[/\\]{2}[^/\\?#]*/i, '');
  const mark = target.search(/[?#]/);
  return mark < 0 ? { path: target, query: '' } : { path: target.slice(0, mark), query: target.slice(mark + 1) };
}

function resolveDots(segments: readonly string[]): string[] {
  const resolved: string[] = [];
  for (const segment of segments) {
    if (segment === '..') resolved.pop();
    else if (segment !== '.') resolved.push(segment);
  }
  return resolved;
}

const PLAIN_PATH = /^(?:\/[\w-][\w.-]*)+$/;

/** Each reading is a list of segments in normal form. There is one for every mix of the ways that routers differ. */
export function pathReadings(url: string): string[][] {
  const { path } = splitTarget(url);
  if (PLAIN_PATH.test(path)) return [path.toLowerCase().split('/').slice(1)];

  const splits = [/\//, /[/\\]/].flatMap((slash) => [
    ...decodings(path).map((decoded) => decoded.split(slash)),
    // Most routers split before they decode, so "%2F" stays inside its segment.
    path.split(slash).map((segment) => decode(segment)),
  ]);
  // new URL() reads "//host/path" as a host and a path.
  const hostless = /^[/\\]{2}/.test(path) ? splits.map((split) => split.slice(split.findIndex(Boolean))) : [];

  return [...splits, ...hostless]
    .map((split) => split.slice(1).map(normal))
    .flatMap((segments) => [segments, segments.map((segment) => segment.split(/[;?#\0]/, 1)[0]?.trim() ?? '')])
    .flatMap((segments) => {
      const merged = segments.filter(Boolean);
      // "/a//../b" is "/a/b" or "/b", depending on whether slashes are merged first.
      const resolved = resolveDots(segments);
      return [segments, merged, resolveDots(merged), resolved, resolved.filter(Boolean)];
    });
}

/** The segments of a path that the app itself wrote. */
export const segmentsOf = (path: string): string[] =>
  path.split('/').flatMap((segment) => normal(decode(segment)) || []);

/** Stands for a value that the app would see as an object, which could equal anything once it is coerced. */
export const ANYTHING = Symbol('anything');

export type QueryReadings = Map<string, Set<string | typeof ANYTHING>>;

/** Every value that each parameter may have, by its `parameterKey`. Values are in normal form. */
export function queryReadings(url: string): QueryReadings {
  const { path, query } = splitTarget(url);
  // Fastify 4 takes the first ";" in a path for the start of the query.
  const whole = path.includes(';') ? `${path.slice(path.indexOf(';') + 1)}&${query}` : query;
  const pairs = new Set([
    ...whole.split('&'),
    ...whole.split(/[&;]/),
    ...decodings(whole).flatMap((text) => text.split(/[&;?#]/)),
  ]);

  const readings: QueryReadings = new Map();
  const add = (name: string, values: (string | typeof ANYTHING)[]) => {
    const known = readings.get(name) ?? new Set();
    for (const value of values) known.add(value);
    readings.set(name, known);
  };
  const forms = (text: string) =>
    [...decodings(text), ...decodings(text.replaceAll('+', ' '))].map((form) => normal(form).trim());

  for (const pair of pairs) {
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length;
    const values = forms(pair.slice(equals + 1)).flatMap((value) => [
      value,
      ...value.split(/[,\0]/).map((part) => part.trim()),
    ]);
    for (const name of new Set(forms(pair.slice(0, equals)))) {
      for (const { key, isExact } of nameReadings(name)) add(key, isExact ? values : [ANYTHING]);
    }
  }
  return readings;
}

const partsOf = (name: string): string[] => name.split(/[[\].]/).filter(Boolean);

/** One key for all the ways to write a parameter's name, such as "a[b]", "[a][b]" and "a.b". */
export const parameterKey = (name: string): string => partsOf(normal(name).trim()).join('.');

const WELL_FORMED = /^[^[\]]*(?:\[[^[\]]*\])*$/;
const MAX_DEPTH = 8;

/** The parameters that a name may set. For qs, "c[]", "c[0]" and "[c]" are all "c", and "c[x]" makes it an object. */
function nameReadings(name: string): { key: string; isExact: boolean }[] {
  const parts = partsOf(name);
  const isUnderstood = WELL_FORMED.test(name);
  const lastWord = parts.findLastIndex((part) => !/^\d+$/.test(part));
  const upTo = (from: number) =>
    parts.slice(from, from + MAX_DEPTH).map((_, i) => ({
      key: parts.slice(from, from + i + 1).join('.'),
      isExact: isUnderstood && i >= lastWord,
    }));
  const whole = { key: parts.join('.'), isExact: isUnderstood };
  // Each parser has its own way with stray brackets. It may start the name at any of them, or end it at a later "]=".
  return [whole, ...(isUnderstood ? upTo(0) : parts.flatMap((_, from) => upTo(from)))];
}
