import * as v from 'valibot';
import { ShibkitError } from '../errors.js';
import { parseInput, positiveInteger, text } from '../options.js';
import type { Services } from '../services.js';
import { ACCOUNT_STATUSES, type Account, type AccountStatus, type Store } from '../store/store.js';
import { checkRole, createAccount, keepsPasswords, type NewUser } from './create.js';
import { type ImportInput, type ImportOptions, type ImportResult, importAccounts } from './import.js';
import { loginKey } from './keys.js';
import { isWaiting, type Linker } from './linking.js';
import { samePlace } from './logins.js';
import { modifyUnder } from './mandate.js';
import type { Passwords } from './passwords.js';
import { accountsWithEmail, existingAccount, isAccountId } from './records.js';
import type { Revoker } from './revoker.js';
import { loginOf, type Origin } from './standing.js';
import { approve, erase, suspend, type Transition, unsuspend } from './states.js';
import { type IdentifierSelector, selected, withoutIdentifiers } from './unlink.js';
import { toUserRecord, type UserRecord } from './user-record.js';

export interface UserQuery<Role extends string = string> {
  /** By default, all but 'deleted'. */
  status?: AccountStatus;
  /** Part of the login, name or email. */
  search?: string;
  role?: Role;
  /** 50 by default, 1,000 at most. */
  limit?: number;
  /** The `next` of the page before. */
  after?: string;
}

/** The accounts. Each change holds from the next request, in every process. */
export interface Users<Role extends string = string> {
  /** Oldest first. `next` is absent on the last page. */
  list(query?: UserQuery<Role>): Promise<{ users: UserRecord<Role>[]; next?: string }>;
  get(id: string): Promise<UserRecord<Role> | undefined>;
  /** By email, an account that has confirmed the address comes before one that has not. */
  find(by: { login: string } | { email: string }): Promise<UserRecord<Role> | undefined>;
  create(user: NewUser<Role>): Promise<UserRecord<Role>>;
  /** Creates all of the users or, if any has an error, none. They may come as a stream. */
  import(users: ImportInput<Role>, options?: ImportOptions): Promise<ImportResult>;
  /** For a request to link a login, resolves to the account that has the login now. */
  approve(id: string): Promise<UserRecord<Role>>;
  /** Also ends the user's sessions, and revokes their API keys. */
  suspend(id: string): Promise<UserRecord<Role>>;
  unsuspend(id: string): Promise<UserRecord<Role>>;
  /** Erases everything but the id. */
  delete(id: string): Promise<UserRecord<Role>>;
  grant(id: string, role: Role): Promise<UserRecord<Role>>;
  /** Takes back a role given by hand. One from the role map stays for as long as it is earned. */
  revoke(id: string, role: Role): Promise<UserRecord<Role>>;
  /** Removes a way of logging in, or one outdated identifier, and ends the sessions and keys from that login. */
  unlink(id: string, which: IdentifierSelector): Promise<UserRecord<Role>>;
  /** Ends every session, and forgets every remembered device and every mailed token. */
  setPassword(id: string, password: string): Promise<void>;
}

const CURSOR = /^(\d{1,15})_([\da-f-]{36})$/;

const querySchema = v.strictObject({
  status: v.optional(v.picklist(ACCOUNT_STATUSES)),
  search: v.optional(v.pipe(v.string(), v.trim(), v.maxLength(256))),
  role: v.optional(text),
  limit: v.optional(v.pipe(positiveInteger, v.maxValue(1000)), 50),
  after: v.optional(v.pipe(v.string(), v.regex(CURSOR, 'must be the "next" of an earlier page.'))),
});

interface Parts {
  revoker: Revoker;
  linker: Linker;
  passwords: Passwords;
}

export function createUsers(store: Store, services: Services, { revoker, linker, passwords }: Parts): Users {
  const { emit, sources } = services;
  const modify = (id: string, change: Transition) => modifyUnder(services.mandate(), store, id, change);

  async function move(id: string, transition: Transition): Promise<UserRecord> {
    const { before, after } = await modify(id, transition);
    if (before !== after) emit({ type: 'account.status', userId: id, from: before.status, to: after.status });
    // Also when a suspension is lifted, for a mailed token that was made just after it began.
    if (transition !== approve) {
      await revoker.browsers(id);
      await store.deleteTokens({ accountId: id });
    }
    return toUserRecord(after);
  }

  async function unlink(id: string, which: IdentifierSelector): Promise<Account> {
    const source = sources.get(which.source);
    const { before, after } = await modify(id, (account) => {
      const removed = which.source ? selected(account, which) : [];
      if (removed.length === 0) throw new ShibkitError('INPUT_INVALID', 'The account has no such identifier.');
      const isPassword = source && keepsPasswords(source);
      return { ...withoutIdentifiers(account, removed), ...(isPassword && { passwordHash: undefined }) };
    });
    const cameFromIt = (origin: Origin) => {
      // One that names no login may have come from any of its source's.
      const login = origin.login === undefined ? undefined : loginOf(before, origin, source);
      return origin.source === which.source && (!login || selected(before, which).some((own) => samePlace(own, login)));
    };
    await revoker.browsers(id, cameFromIt);
    await revoker.keys(id, cameFromIt);
    await revoker.mailedTokens(id);
    emit({ type: 'account.unlinked', userId: id, source: which.source });
    return after;
  }

  async function setGrant(id: string, role: string, wanted: boolean): Promise<UserRecord> {
    const { before, after } = await modify(id, ({ grants }) => {
      // A grant of a role that has since left the configuration can still be taken back.
      if (wanted || !grants.includes(role)) checkRole(services, role);
      if (grants.includes(role) === wanted) return undefined;
      return { grants: wanted ? [...grants, role] : grants.filter((other) => other !== role) };
    });
    const [added, removed] = wanted ? [[role], []] : [[], [role]];
    if (before !== after) emit({ type: 'roles', userId: id, by: 'hand', added, removed });
    return toUserRecord(after);
  }

  return {
    async list(input = {}) {
      const { after: cursor, limit, search, ...filter } = parseInput(querySchema, input, 'users.list()');
      const [, time, id] = CURSOR.exec(cursor ?? '') ?? [];
      const after = id ? { createdAt: Number(time), id } : undefined;
      const found = await store.listAccounts({ ...filter, search: search || undefined, after, limit: limit + 1 });
      const last = found.length > limit ? found[limit - 1] : undefined;
      return { users: found.slice(0, limit).map(toUserRecord), next: last && `${last.createdAt}_${last.id}` };
    },
    async get(id) {
      const account = isAccountId(id) ? await store.getAccount(id) : undefined;
      return account && toUserRecord(account);
    },
    async find(by) {
      const [account] = await ('login' in by
        ? store.findAccounts([loginKey(by.login)])
        : accountsWithEmail(store, by.email));
      return account && toUserRecord(account);
    },
    create: async (user) => toUserRecord(await createAccount(store, services, user)),
    import: (users, options) => importAccounts(store, services, users, options),
    async approve(id) {
      const account = await existingAccount(store, id);
      const { linkTo } = account;
      return linkTo && isWaiting(account) ? toUserRecord(await linker.approve(account, linkTo)) : move(id, approve);
    },
    suspend: (id) => move(id, suspend),
    unsuspend: (id) => move(id, unsuspend),
    delete: (id) => move(id, erase),
    grant: (id, role) => setGrant(id, role, true),
    revoke: (id, role) => setGrant(id, role, false),
    unlink: async (id, which) => toUserRecord(await unlink(id, which)),
    setPassword: (id, password) => passwords.set(id, password),
  };
}
