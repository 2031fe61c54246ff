import type { Roles } from '../roles/roles.js';
import type { AuthSource, Identity } from '../sources/source.js';
import type { Account, Vouched } from '../store/store.js';
import { identifiersOf } from './keys.js';
import type { Login } from './logins.js';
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
      isComplete: Object.keys(identity.attributes).every((name) => Object.hasOwn(attributes, name)) || undefined,
    };
  }
}
