import * as v from 'valibot';
import { ShibkitError } from '../errors.js';
import { parseInput, text } from '../options.js';
import type { Services } from '../services.js';
import type { AuthSource } from '../sources/source.js';
import type { Account, Store } from '../store/store.js';
import { clashOf, newAccount, retryRaces, wantedKeys, withClaim } from './records.js';

export interface NewUser<Role extends string = string> {
  /** For an SSO source, the person's eppn, or their user name if the proxy has one issuer. */
  login: string;
  name?: string;
  email?: string;
  /** False if someone has only typed it in: it then blocks nobody. True by default, unless `awaiting` is 'email'. */
  emailConfirmed?: boolean;
  password?: string;
  /** In place of `password`, a hash that the password source can verify. */
  passwordHash?: string;
  /** The source's id. By default the one that keeps passwords, or else the first. */
  source?: string;
  /** For an SSO source, when `login` is not enough to know the person by. */
  identifiers?: readonly { attribute: string; value: string; issuer?: string }[];
  /** 'active' by default. */
  status?: 'passive' | 'pending' | 'active' | 'suspended';
  /** What a pending account waits for; 'approval' by default. A suspended one that has this was never active. */
  awaiting?: 'email' | 'approval';
  /** Given by hand. */
  roles?: readonly Role[];
}

const line = (max: number) =>
  v.pipe(
    v.string(),
    v.trim(),
    v.nonEmpty(),
    v.maxLength(max),
    v.regex(/^\P{Cc}*$/u, 'must not hold control characters.'),
  );

const schema = v.strictObject({
  login: line(4096),
  name: v.optional(line(1024)),
  email: v.optional(v.pipe(line(320), v.regex(/^[^\s@,;<>"]+@[^\s@,;<>"]+$/, 'must be one email address.'))),
  emailConfirmed: v.optional(v.boolean()),
  password: v.optional(v.string()),
  passwordHash: v.optional(text),
  source: v.optional(text),
  identifiers: v.optional(v.array(v.strictObject({ attribute: text, value: text, issuer: v.optional(text) })), []),
  status: v.optional(v.picklist(['passive', 'pending', 'active', 'suspended']), 'active'),
  awaiting: v.optional(v.picklist(['email', 'approval'])),
  roles: v.optional(v.array(text), []),
});

export const keepsPasswords = (source: AuthSource): boolean => source.kind === 'credentials' && !!source.hashPassword;

export function checkRole({ roles }: Services, role: string): void {
  if (typeof role === 'string' && roles.isDeclared(role)) return;
  const known = roles.names.slice(0, 20).join(', ') || 'none';
  throw new ShibkitError('ROLE_UNKNOWN', `${JSON.stringify(role)} is not a declared role. The roles are: ${known}.`);
}

export async function draft(services: Services, input: unknown): Promise<Account> {
  const { password, awaiting, roles, identifiers, ...user } = parseInput(schema, input, 'The new user');
  const sources = services.sources.all.map(({ source }) => source);
  const source = user.source
    ? sources.find(({ id }) => id === user.source)
    : (sources.find(keepsPasswords) ?? sources[0]);
  if (!source) throw new ShibkitError('INPUT_INVALID', `There is no source ${JSON.stringify(user.source)}.`);
  if (!keepsPasswords(source) && (password ?? user.passwordHash) !== undefined) {
    throw new ShibkitError(
      'INPUT_INVALID',
      `The source "${source.id}" keeps no passwords. Add password() to the sources.`,
    );
  }
  for (const role of roles) checkRole(services, role);

  const own = keepsPasswords(source) ? [{ attribute: 'login', value: user.login }] : identifiers;
  const hashed =
    password !== undefined && source.kind === 'credentials' && (await source.hashPassword?.(password, user));
  return newAccount({
    ...user,
    emailConfirmed: user.email === undefined ? undefined : (user.emailConfirmed ?? awaiting !== 'email'),
    source: source.id,
    identifiers: own.map((identifier) => ({
      ...identifier,
      source: source.id,
      attribute: identifier.attribute.toLowerCase(),
    })),
    passwordHash: hashed || user.passwordHash,
    grants: [...new Set(roles)],
    ...(user.status === 'pending' && { awaiting: awaiting ?? 'approval' }),
    // Lifting the suspension of an imported account takes it back to where it was.
    ...(user.status === 'suspended' && (awaiting ? { awaiting } : { activatedAt: Date.now() })),
  });
}

export const announce = ({ emit }: Services, { id, source, status, grants }: Account): void => {
  emit({ type: 'account.created', userId: id, source, status });
  if (grants.length > 0) emit({ type: 'roles', userId: id, by: 'hand', added: grants, removed: [] });
};

export async function createAccount(store: Store, services: Services, input: NewUser): Promise<Account> {
  const drafted = await draft(services, input);
  const account = await retryRaces(async () => {
    const taken = await takenKeys(store, wantedKeys(drafted));
    const placed = withClaim(drafted, (key) => taken.has(key));
    const clash = clashOf(placed, (key) => taken.has(key));
    if (clash) throw clash;
    return (await store.createAccounts([placed])) ? placed : undefined;
  });
  announce(services, account);
  return account;
}

const KEYS_PER_QUERY = 500;

export async function takenKeys(store: Store, keys: string[]): Promise<Set<string>> {
  const taken = new Set<string>();
  for (let start = 0; start < keys.length; start += KEYS_PER_QUERY) {
    const holders = await store.findAccounts([...new Set(keys.slice(start, start + KEYS_PER_QUERY))]);
    for (const key of holders.flatMap((holder) => holder.keys)) taken.add(key);
  }
  return taken;
}
