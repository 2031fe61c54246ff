import { hash } from 'node:crypto';
import { type Attributes, valuesOf } from '../attributes/attributes.js';
import type { AuthSource, Identity } from '../sources/source.js';
import type { Json } from '../store/store.js';
import { identifierText } from './keys.js';

/** Whoever is logged in. Plain, JSON-safe and read-only. */
export interface User<Role extends string = string> {
  /** Opaque and stable. Keep this in your own tables, since `login` and `email` can change. */
  readonly id: string;
  readonly login: string;
  readonly name?: string;
  readonly email?: string;
  readonly roles: readonly Role[];
  readonly source: string;
  readonly issuer?: string;
  readonly attributes: Attributes;
  /** True if the id lasts for this session only. */
  readonly transient: boolean;
  /** What `hooks.attach` returned. */
  readonly record?: Json;
}

type Draft = { -readonly [Key in keyof User]: User[Key] };

/** Leaves out the fields that have no value, so that a user is the same after a trip through JSON. */
export function freezeUser({
  id,
  login,
  name,
  email,
  roles,
  source,
  issuer,
  attributes,
  transient,
  record,
}: User): User {
  for (const key in attributes) Object.freeze(attributes[key]);
  const user: Draft = {
    id,
    login,
    roles: Object.freeze(roles),
    source,
    attributes: Object.freeze(attributes),
    transient,
  };
  if (name !== undefined) user.name = name;
  if (email !== undefined) user.email = email;
  if (issuer !== undefined) user.issuer = issuer;
  if (record !== undefined) user.record = record;
  return Object.freeze(user);
}

/** The attributes that the source exposes. Those that only role rules read go no further. */
export function exposedAttributes(source: AuthSource, identity: Identity): Record<string, string[]> {
  const exposed: Record<string, string[]> = {};
  for (const name of source.attributes) {
    const values = valuesOf(identity.attributes, name);
    if (values.length > 0) exposed[name] = [...new Set(values)];
  }
  return exposed;
}

/** A user without an account. The id comes from the best identifier or, failing that, from the session. */
export function userOfIdentity(source: AuthSource, identity: Identity, roles: string[]): User {
  const [best] = identity.identifiers;
  if (!best && !identity.sessionId) throw new TypeError(`${source.id} gave neither an identifier nor a sessionId.`);
  const seed = best
    ? identifierText({
        source: source.id,
        issuer: best.issuer ?? identity.issuer,
        attribute: best.attribute,
        value: best.value,
      })
    : `transient\0${source.id}\0${identity.sessionId}`;
  const id = hash('sha256', seed, 'hex').slice(0, 32);
  return freezeUser({
    id,
    login: identity.profile?.login || best?.value || `guest-${id.slice(0, 8)}`,
    name: identity.profile?.name,
    email: identity.profile?.email,
    roles,
    source: source.id,
    issuer: identity.issuer,
    attributes: exposedAttributes(source, identity),
    transient: !best,
  });
}
