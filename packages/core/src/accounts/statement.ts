import { isDeepStrictEqual } from 'node:util';
import type { Roles } from '../roles/roles.js';
import type { AuthSource, Identity } from '../sources/source.js';
import type { Account, Vouched } from '../store/store.js';
import { identifiersOf } from './keys.js';
import { type Login, loginAt, replacing } from './logins.js';
import { exposedAttributes } from './user.js';

/** The SP's default tolerance for an IdP whose clock differs. */
export const CLOCK_SKEW = 180_000;

const MAX_CONTEXTS = 16;

export const timeOf = (iso = ''): number | undefined => Date.parse(iso) || undefined;

/** The login that an identity is, as its account names it. */
export const placeOf = (identity: Identity) => ({
  source: identity.source,
  issuer: identifiersOf(identity)[0]?.issuer,
});

/** For a statement that arrives now, and for the first time. */
export function firstSight(identity: Identity, version: number, seenAt = Date.now()): Vouched {
  const authnAt = timeOf(identity.authnInstant);
  // A time in the future would outrank every statement until then.
  const isCredible = authnAt !== undefined && authnAt <= seenAt + CLOCK_SKEW;
  return {
    seenAt,
    version,
    authnAt: isCredible ? authnAt : undefined,
    sessionExpires: timeOf(identity.sessionExpires),
  };
}

/**
 * No proxy says when it was given a person's attributes. That was after they proved who they are, and before the
 * statement first arrived here. Where those spans overlap, the session that ends later began later.
 */
export function isOlder(given: Vouched, stored: Vouched | undefined): boolean {
  if (!stored) return false;
  const follows = (a: Vouched, b: Vouched) => (a.authnAt ?? 0) > b.seenAt + CLOCK_SKEW;
  const overlap = !follows(given, stored) && !follows(stored, given);
  for (const clue of [...(overlap ? (['sessionExpires'] as const) : []), 'authnAt', 'version', 'seenAt'] as const) {
    const [a, b] = [given[clue], stored[clue]];
    if (a !== undefined && b !== undefined && a !== b) return a < b;
  }
  return false;
}

/** What a source has said of a person, and what the role map makes of it. */
export class Statement {
  readonly roles: string[];
  readonly reasons: Account['reasons'] = {};

  constructor(
    readonly source: AuthSource,
    readonly identity: Identity,
    private readonly roleMap: Roles,
  ) {
    this.roles = roleMap.map(identity, (role, rule) => {
      this.reasons[role] = rule;
    });
  }

  /** The login as it stands after this statement. */
  toLogin(vouched: Vouched, before?: Login): Login {
    const { source, identity, roleMap } = this;
    const attributes = exposedAttributes(source, identity);
    // The attributes are not kept, so this is the only chance to ask what they are worth to the other sessions.
    const contexts = [identity.authnContext ?? '', ...(before?.rolesByContext ?? []).map(({ context }) => context)];
    const rolesByContext = roleMap.byContext(identity, contexts.slice(0, MAX_CONTEXTS));
    const stillDue = (before?.roles ?? []).filter((role) => rolesByContext?.some(({ roles }) => roles.includes(role)));
    return {
      ...placeOf(identity),
      roles: [...new Set([...this.roles, ...stillDue])],
      attributes,
      rolesByContext,
      vouched,
      isBare: Object.keys(identity.attributes).length === 0 || undefined,
    };
  }

  /** The account's logins after this statement. */
  applyTo(account: Account, vouched: Vouched): Login[] {
    const own = this.toLogin(vouched, loginAt(account, placeOf(this.identity)));
    return replacing(account, own).map((login) => (login.vouched ? login : this.outdate(login)));
  }

  /** Whether it gives the roles and attributes that the login has. */
  repeats({ roles, attributes }: Login): boolean {
    const lasting = (all: string[]) => all.filter((role) => !this.roleMap.dependsOnLogin(role)).sort();
    const own = [lasting(this.roles), exposedAttributes(this.source, this.identity)];
    return isDeepStrictEqual(own, [lasting(roles), attributes]);
  }

  /** In format 1 an account's logins shared their attributes, and those of a source their roles, so it may be ours. */
  private outdate(login: Login): Login {
    const { source } = this;
    const attributes = Object.entries(login.attributes).filter(([name]) => !source.attributes.includes(name));
    const roles = login.roles.filter((role) => login.source !== source.id || this.roles.includes(role));
    return { ...login, roles, attributes: Object.fromEntries(attributes) };
  }
}
