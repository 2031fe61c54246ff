import * as v from 'valibot';
import { existingAccount } from '../accounts/records.js';
import { checkActive } from '../accounts/states.js';
import { type User, userOfAccount } from '../accounts/user.js';
import { isoTime } from '../accounts/user-record.js';
import { tokenId } from '../digest.js';
import { ShibkitError } from '../errors.js';
import { parseInput, positiveInteger } from '../options.js';
import type { Services } from '../services.js';
import type { Store } from '../store/store.js';
import { API_KEY_PREFIX } from './key-format.js';
import { type Found, NEVER, TokenTable } from './tokens.js';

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
   * `key` is shown this once, since only its hash is stored. `expiresIn` is in seconds. On a linked account the key
   * has the mapped roles of `source`, by default the account's own.
   */
  create(
    userId: string,
    options?: { name?: string; expiresIn?: number; source?: string },
  ): Promise<ApiKeyRecord & { key: string }>;
  list(userId: string): Promise<ApiKeyRecord[]>;
  /** Resolves to false if the user has no such key. */
  revoke(userId: string, id: string): Promise<boolean>;
}

type KeyData = { name: string; source: string; used?: boolean };

const MAX_KEYS = 50;
const HOUR = 3_600_000;

const schema = v.strictObject({
  name: v.optional(v.pipe(v.string(), v.trim(), v.nonEmpty(), v.maxLength(100)), 'API key'),
  source: v.optional(v.string()),
  expiresIn: v.optional(v.pipe(positiveInteger, v.maxValue(100 * 365 * 86_400))),
});

const toRecord = ({ hash, data, createdAt, usedAt, expiresAt }: Found<KeyData>['token']): ApiKeyRecord => ({
  id: tokenId(hash),
  name: data.name,
  createdAt: isoTime(createdAt),
  usedAt: data.used ? isoTime(usedAt) : undefined,
  expiresAt: expiresAt === NEVER ? undefined : isoTime(expiresAt),
});

export function createApiKeys(store: Store, { roles, sources, emit }: Services) {
  const table = new TokenTable<KeyData>(store, 'api-key');

  const apiKeys: ApiKeys = {
    async create(userId, options = {}) {
      const { name, expiresIn, source } = parseInput(schema, options, 'The API key');
      const account = await existingAccount(store, userId);
      checkActive(account);
      if ((await table.list(userId)).length >= MAX_KEYS) {
        throw new ShibkitError('INPUT_INVALID', `An account can have ${MAX_KEYS} API keys. Revoke one first.`);
      }
      const expiresAt = expiresIn ? Date.now() + expiresIn * 1000 : NEVER;
      const { secret, token } = await table.issue(userId, expiresAt, { name, source: source ?? account.source });
      emit({ type: 'api-key.created', userId, keyId: tokenId(token.hash) });
      return { ...toRecord(token), key: API_KEY_PREFIX + secret };
    },
    list: async (userId) => (await table.list(userId)).map(toRecord),
    async revoke(userId, id) {
      const token = await table.findOwn(userId, id);
      if (!token || !(await table.remove(token.hash))) return false;
      emit({ type: 'api-key.revoked', userId, keyId: id });
      return true;
    },
  };

  async function userOfKey(key: string): Promise<User> {
    const { token, account } =
      (await table.find(key.startsWith(API_KEY_PREFIX) ? key.slice(API_KEY_PREFIX.length) : '')) ?? {};
    if (!token || account?.status !== 'active' || !sources.has(token.data.source)) {
      throw new ShibkitError('API_KEY_INVALID', 'The API key is unknown, expired or revoked. Create a new one.');
    }
    if (!token.data.used || Date.now() - token.usedAt > HOUR) {
      await table.update(token.hash, { usedAt: Date.now(), data: { ...token.data, used: true } });
    }
    return userOfAccount(account, token.data, roles);
  }

  return { apiKeys, userOfKey };
}
