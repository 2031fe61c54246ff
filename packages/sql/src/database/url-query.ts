import { readFileSync } from 'node:fs';
import { ShibkitError } from '@shibkit/core';

// No message repeats the URL or a value, which may hold a password.
export const invalidUrl = (problem: string) => new ShibkitError('CONFIG_INVALID', `The database URL ${problem}`);

/** What an option may be: anything, one of some values, or never, for the reason given. */
export type OptionRule = true | readonly string[] | { instead: string };

/**
 * Splits the query off a URL. Drivers ignore what they do not know, even a demand for TLS, so an option that `rules`
 * does not allow stops start-up.
 */
export function checkedQuery(
  url: string,
  rules: Readonly<Record<string, OptionRule>>,
  rename = (name: string) => name,
) {
  const [, base = '', text = ''] = /^([^?]*)\??(.*)$/s.exec(url) ?? [];
  if (url.includes('#')) throw invalidUrl('has a "#", after which all would be ignored. Write it as %23.');
  const query = new Map<string, string>();
  for (const [given, value] of new URLSearchParams(text)) {
    const name = rename(given);
    const shown = /^[\w.-]{1,40}$/.test(given) ? `the option "${given}"` : 'an option';
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule) {
      const known = Object.keys(rules).filter((each) => !('instead' in Object(rules[each])));
      throw invalidUrl(`has ${shown}, which the driver would ignore. Remove it. The options are: ${known.join(', ')}.`);
    }
    if (query.has(name)) throw invalidUrl(`has ${shown} twice. Remove one.`);
    if (rule !== true && 'instead' in rule) throw invalidUrl(`has ${shown}, which is not supported. ${rule.instead}`);
    if (rule !== true && !rule.includes(value)) {
      throw invalidUrl(`has ${shown} with a value that is not supported. Use one of: ${rule.join(', ')}.`);
    }
    query.set(name, value);
  }
  return { base, query };
}

export const anyValue = (names: string): Record<string, true> =>
  Object.fromEntries(names.split(/\s+/).map((name) => [name, true]));

export const severalHosts = () =>
  invalidUrl('names several hosts, and the driver takes one. Use a name or an address that follows the primary.');

/** The text of the file that an option names, if it is there. */
export function fileOf(query: ReadonlyMap<string, string>, name: string): string | undefined {
  const path = query.get(name);
  try {
    return path === undefined ? undefined : readFileSync(path, 'utf8');
  } catch {
    throw invalidUrl(`names a file for "${name}" that cannot be read. Check its path and permissions.`);
  }
}
