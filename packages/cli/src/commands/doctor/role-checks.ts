import { types } from 'node:util';
import type { RoleMap } from '@shibkit/core';
import type { App } from '../../app/load-app.js';
import type { HeaderSource } from '../../app/sources.js';
import { CHECKED_IDS } from '../../sp/known-attributes.js';
import { error, type Finding, warning } from './finding.js';

type Rule = Readonly<Record<string, unknown>>;

/** Finds the rules that an IdP could satisfy by asserting values, whichever IdP it is. */
export function checkRoles(roles: RoleMap, { settings: { id, issuers } }: HeaderSource): Finding[] {
  if (issuers?.length === 1) return [];
  return Object.entries(roles).flatMap(([role, rules]) => {
    if (typeof rules === 'boolean') return [];
    return alternatives(rules, `roles.${role}`).flatMap(([rule, path]) => {
      const names = [...new Set(attributesIn(rule))];
      if (names.length === 0 || isTied(rule, id)) return [];
      return (issuers ? warning : error)(
        'unscoped-rule',
        path,
        `${issuers ? 'Each IdP in "issuers"' : 'Any IdP that the SP trusts'} can give its users "${role}", ` +
          `since nothing ties this rule's ${names.join(' and ')} to one IdP.`,
        `Add issuer: '<the IdP's entity ID>' to the rule, or give shibboleth() issuers: ['<the IdP's entity ID>'].`,
      );
    });
  });
}

export function suggestionsFor({ store, roles, rolesLapseAfter }: App): string[] {
  const hasMappedRoles = Object.values(roles.rules).some((rule) => typeof rule !== 'boolean');
  if (!store || !hasMappedRoles || rolesLapseAfter !== undefined) return [];
  return [
    'API keys and remembered devices keep their mapped roles until their owner next logs in, which one who has left ' +
      'never does. Add rolesLapseAfter: 90 * 86_400 to createAuth().',
  ];
}

const alternatives = (rule: unknown, path: string): [Rule, string][] =>
  Array.isArray(rule) ? rule.flatMap((each, index) => alternatives(each, `${path}[${index}]`)) : [[rule as Rule, path]];

const attributesIn = (rule: unknown): string[] =>
  Array.isArray(rule)
    ? rule.flatMap(attributesIn)
    : Object.entries(rule as Rule).flatMap(([key, value]) => {
        if (key === 'any' || key === 'all' || key === 'not') return attributesIn(value);
        return key === 'issuer' || key === 'source' || key === 'authnContext' ? [] : key;
      });

/** Whether only certain IdPs can satisfy the rule through this source. What is under `not` never ties it. */
function isTied(rule: unknown, sourceId: string): boolean {
  const tied = (each: unknown) => isTied(each, sourceId);
  if (Array.isArray(rule)) return rule.every(tied);
  return Object.entries(rule as Rule).some(([key, value]) => {
    const items: unknown[] = [value].flat(Number.POSITIVE_INFINITY);
    if (key === 'any') return tied(value);
    if (key === 'all') return (value as unknown[]).some(tied);
    if (key === 'source') return !items.includes(sourceId);
    const id = key === 'issuer' ? key : CHECKED_IDS.find((each) => each.toLowerCase() === key.toLowerCase());
    return id !== undefined && items.flatMap(matchersOf).every((matcher) => namesOwner(id, matcher));
  });
}

type Matcher = [kind: string, text: string];

function matchersOf(matcher: unknown): Matcher[] {
  if (typeof matcher === 'string') return [['exact', matcher]];
  if (types.isRegExp(matcher)) return [['pattern', matcher.source]];
  return Object.entries(matcher as Rule).flatMap(([kind, texts]) =>
    [texts].flat().map((text): Matcher => [kind, `${text}`]),
  );
}

const DOMAIN = String.raw`(?:[\w-]+\\?\.)+[\w-]+`;
const PATTERN_ENDS_IN_SCOPE = new RegExp(String.raw`@(?:${DOMAIN}|\((?:\?:)?${DOMAIN}(?:\|${DOMAIN})*\))\$?$`);
const NAMES_DOMAIN = /\w\\?\.[a-z]/i;

/** Whether the matcher fixes the part of a value that the SP checks against the IdP's metadata. */
function namesOwner(id: string, [kind, text]: Matcher): boolean {
  if (kind === 'pattern' && hasBareAlternative(text))
    return text.split('|').every((part) => namesOwner(id, [kind, part]));
  if (id === 'issuer' || id === 'schacHomeOrganization') {
    return kind === 'exact' ? !text.includes('{') : NAMES_DOMAIN.test(text) || /^urn:\w+:./.test(text);
  }
  if (id === 'persistent-id') return (kind === 'exact' || kind === 'prefix') && /^[^!{]+!/.test(text);
  if (kind === 'pattern') return PATTERN_ENDS_IN_SCOPE.test(text);
  return kind === 'scope' || (kind === 'exact' && /@[^{]+$/.test(text));
}

/** Whether a pattern has a "|" outside any group. */
function hasBareAlternative(pattern: string): boolean {
  let depth = 0;
  for (const character of pattern.replace(/\\.|\[[^\]]*\]/g, '')) {
    if (character === '|' && depth === 0) return true;
    depth += character === '(' ? 1 : character === ')' ? -1 : 0;
  }
  return false;
}
