import { isAccountId } from '../accounts/records.js';
import { digest, randomToken, tokenId } from '../digest.js';
import { andThen, type MaybePromise } from '../maybe-async.js';
import type { AccountSummary, Store, Token } from '../store/store.js';

export const NEVER = Number.MAX_SAFE_INTEGER;

const SECRET = /^[\w-]{43}$/;

/** A token whose `data` has the shape that its kind was stored with. */
export interface Found<Data> {
  token: Omit<Token, 'data'> & { data: Data };
  account?: AccountSummary;
}

/** The stored tokens of one kind. It never returns one that has expired, or one of another kind. */
export class TokenTable<Data extends Token['data']> {
  constructor(
    private readonly store: Store,
    private readonly kind: string,
  ) {}

  /** Stores the hash of `secret`. Resolves to undefined if that, or the link, is taken. */
  async insert(secret: string, fields: Pick<Found<Data>['token'], 'accountId' | 'link' | 'expiresAt' | 'data'>) {
    const now = Date.now();
    const token = { ...fields, hash: digest(secret), kind: this.kind, createdAt: now, usedAt: now };
    return (await this.store.createToken(token)) ? token : undefined;
  }

  async issue(accountId: string, expiresAt: number, data: Data) {
    const secret = randomToken();
    const token = await this.insert(secret, { accountId, expiresAt, data });
    if (!token) throw new Error('The store refused a new random token.');
    return { secret, token };
  }

  find(secret: string | undefined): MaybePromise<Found<Data> | undefined> {
    return secret && SECRET.test(secret) ? this.findHash(digest(secret)) : undefined;
  }

  findHash(hash: string): MaybePromise<Found<Data> | undefined> {
    return andThen(this.store.findToken({ hash }), (found) =>
      found?.token.kind === this.kind && found.token.expiresAt > Date.now() ? (found as Found<Data>) : undefined,
    );
  }

  async list(accountId: string): Promise<Found<Data>['token'][]> {
    const tokens = isAccountId(accountId) ? await this.store.listTokens({ accountId, kind: this.kind }) : [];
    return tokens.filter(({ expiresAt }) => expiresAt > Date.now()) as Found<Data>['token'][];
  }

  /** Looks among one account's tokens only, so that nobody can reach another's by its id. */
  async findOwn(accountId: string, id: string): Promise<Found<Data>['token'] | undefined> {
    return (await this.list(accountId)).find(({ hash }) => tokenId(hash) === id);
  }

  update(hash: string, changes: Partial<Pick<Found<Data>['token'], 'usedAt' | 'expiresAt' | 'data'>>): Promise<void> {
    return this.store.updateToken(hash, changes);
  }

  /** Resolves to whether it was this call that removed the token. */
  async remove(hash: string): Promise<boolean> {
    return (await this.store.deleteTokens({ hash })) > 0;
  }
}
