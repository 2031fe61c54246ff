import * as v from 'valibot';
import { existingAccount, retryRaces, revised } from '../accounts/records.js';
import { isRefusal, type Origin, originAt, type Refusal, standing } from '../accounts/standing.js';
import { checkActive } from '../accounts/states.js';
import type { User } from '../accounts/user.js';
import { isoTime } from '../accounts/user-record.js';
import { digest, randomToken, tokenId } from '../digest.js';
import { ShibkitError } from '../errors.js';
import { parseInput, positiveInteger } from '../options.js';
import type { Services } from '../services.js';
import type { AccountSummary, Store } from '../store/store.js';
import { API_KEY_PREFIX } from './key-format.js';
import { type Found, NEVER, TokenTable } from './tokens.js';
import type { Upkeep } from './upkeep.js';

/** Times are ISO 8601. */
export interface ApiKeyRecord {
  id: string;
  name: string;
  createdAt: string;
  /** To the hour. Absent if the key was never used. */
  usedAt?: string;
  expiresAt?: string;
}

export interface ApiKeys {
  /**
   * `key` is shown this once, since only its hash is stored. `expiresIn` is in seconds. The key belongs to one login,
   * and has that login's mapped roles: the one at `source` and `issuer`, by default the one that the account began with.
   */
  create(
    userId: string,
    options?: { name?: string; expiresIn?: number; source?: string; issuer?: string },
  ): Promise<ApiKeyRecord & { key: string }>;
  list(userId: string): Promise<ApiKeyRecord[]>;
  /** Resolves to false if the user has no such key. */
  revoke(userId: string, id: string): Promise<boolean>;
}

/** A stored format. */
type KeyData = Origin & { name: string; used?: boolean };
type Key = Found<KeyData>['token'];

const MAX_KEYS = 50;
const HOUR = 3_600_000;

const schema = v.strictObject({
  name: v.optional(v.pipe(v.string(), v.trim(), v.nonEmpty(), v.maxLength(100)), 'API key'),
  source: v.optional(v.string()),
  issuer: v.optional(v.string()),
  expiresIn: v.optional(v.pipe(positiveInteger, v.maxValue(100 * 365 * 86_400))),
});

const toRecord = ({ hash, data, createdAt, usedAt, expiresAt }: Key): ApiKeyRecord => ({
  id: tokenId(hash),
  name: data.name,
  createdAt: isoTime(createdAt),
  usedAt: data.used ? isoTime(usedAt) : undefined,
  expiresAt: expiresAt === NEVER ? undefined : isoTime(expiresAt),
});

const REFUSALS: Record<Refusal, string> = {
  ended: 'The API key is unknown, expired or revoked. Create a new one.',
  paused: 'The login that the API key was made from is not admitted at present. Log in with it to see why.',
};

export class ApiKeyTable {
  readonly table: TokenTable<KeyData>;

  readonly api: ApiKeys = {
    create: (userId, options = {}) => this.create(userId, options),
    list: async (userId) => (await this.table.list(userId)).map(toRecord),
    revoke: async (userId, id) => {
      const token = await this.table.findOwn(userId, id);
      return token !== undefined && this.remove(token);
    },
  };

  constructor(
    private readonly store: Store,
    private readonly services: Services,
    private readonly upkeep: Upkeep,
  ) {
    this.table = new TokenTable(store, 'api-key');
  }

  /** The user of a key that a client sent, with the key's hash. Throws API_KEY_INVALID. */
  async admit(key: string): Promise<{ user: User; hash: string }> {
    const found = await this.table.find(key.startsWith(API_KEY_PREFIX) ? key.slice(API_KEY_PREFIX.length) : '');
    const user = await this.use(found);
    if (isRefusal(user)) throw new ShibkitError('API_KEY_INVALID', REFUSALS[user]);
    return { user, hash: found?.token.hash ?? '' };
  }

  async findHash(hash: string): Promise<User | Refusal> {
    return this.use(await this.table.findHash(hash));
  }

  async remove({ hash, accountId = '' }: Key): Promise<boolean> {
    if (!(await this.table.remove(hash))) return false;
    this.services.emit({ type: 'api-key.revoked', userId: accountId, keyId: tokenId(hash) });
    return true;
  }

  private async use(found: Found<KeyData> | undefined): Promise<User | Refusal> {
    if (!found?.account) return 'ended';
    const { hash, data, usedAt } = found.token;
    const account = await this.withIssuers(found.account, data);
    const user = standing(account, { ...data, via: 'api-key' }, this.services);
    if (!isRefusal(user) && (!data.used || Date.now() - usedAt > HOUR)) {
      this.upkeep.later(hash, () => this.table.update(hash, { usedAt: Date.now(), data: { ...data, used: true } }));
    }
    return user;
  }

  /** In format 1, neither a key nor its account's summary names an issuer. If that matters, the account moves up. */
  private async withIssuers(summary: AccountSummary, { source, login }: KeyData): Promise<AccountSummary> {
    if (summary.logins || login !== undefined || !this.services.sources.get(source)?.issuerPolicy?.allowed)
      return summary;
    const account = revised(await existingAccount(this.store, summary.id), {});
    this.upkeep.later(account.id, () => this.store.updateAccount(account));
    return account;
  }

  private async create(userId: string, options: unknown) {
    const { name, expiresIn, source, issuer } = parseInput(schema, options, 'The API key');
    const account = await existingAccount(this.store, userId);
    checkActive(account);
    await this.services.mandate()?.check();
    const data = { ...originAt(account, this.services, source, issuer), name };
    const expiresAt = expiresIn ? Date.now() + expiresIn * 1000 : NEVER;
    const secret = randomToken();
    const token = await retryRaces(async () =>
      this.table.insert(secret, { accountId: userId, link: await this.freePlace(userId), expiresAt, data }),
    );
    this.services.emit({ type: 'api-key.created', userId, keyId: tokenId(token.hash) });
    return { ...toRecord(token), key: API_KEY_PREFIX + secret };
  }

  /** Each key takes one of the account's numbered places, which the store keeps unique, so no race can exceed them. */
  private async freePlace(accountId: string): Promise<string> {
    const keys = await this.store.listTokens({ accountId, kind: 'api-key' });
    const live = keys.filter(({ expiresAt }) => expiresAt > Date.now());
    for (const key of keys) if (!live.includes(key)) await this.table.remove(key.hash);
    // Keys of format 1 have no place, and take up the last ones.
    const places = MAX_KEYS - live.filter(({ link }) => !link).length;
    const free = Array.from({ length: places }, (_, n) => digest(`api-key ${accountId} ${n}`)).filter(
      (place) => !live.some(({ link }) => link === place),
    );
    const place = free[Math.floor(Math.random() * free.length)];
    if (!place) throw new ShibkitError('INPUT_INVALID', `An account can have ${MAX_KEYS} API keys. Revoke one first.`);
    return place;
  }
}
