import type { Store, TokenKey, TokenOwner } from '@shibkit/core';
import { type RawBuilder, sql } from 'kysely';
import { type Context, falseIfTaken, rowsChanged, rowsOf } from './context.js';
import { sought, stored, toJson, whole } from './encoding.js';
import { eraseTraces } from './erase.js';
import { tokenFinder, toToken } from './find-token.js';
import type { TokenRow } from './schema.js';

type TokenMethods = Pick<Store, 'createToken' | 'findToken' | 'updateToken' | 'listTokens' | 'deleteTokens'>;

export function tokenMethods(context: Context): TokenMethods {
  const { tables, run, write } = context;
  return {
    async createToken({ hash, kind, accountId, link, createdAt, usedAt, expiresAt, data }) {
      const values = [
        stored(hash, "A token's hash"),
        stored(kind, "A token's kind", 32),
        accountId ? stored(accountId, "A token's accountId") : null,
        link ? stored(link, "A token's link") : null,
        ...[createdAt, usedAt, expiresAt].map(whole),
        toJson(data),
      ];
      const insert = sql`insert into ${tables.tokens}
        (hash, kind, account_id, link, created_at, used_at, expires_at, data) values (${sql.join(values)})`;
      return write((db) => insert.execute(db).then(() => true, falseIfTaken));
    },

    findToken: tokenFinder(context),

    async updateToken(hash, { usedAt, expiresAt, data }) {
      const changes = [];
      if (usedAt !== undefined) changes.push(sql`used_at = ${whole(usedAt)}`);
      if (expiresAt !== undefined) changes.push(sql`expires_at = ${whole(expiresAt)}`);
      if (data !== undefined) changes.push(sql`data = ${toJson(data)}`);
      if (changes.length === 0) return;
      const update = sql`update ${tables.tokens} set ${sql.join(changes)} where ${matching({ hash })}`;
      await write((db) => update.execute(db));
    },

    async listTokens(owner) {
      const query = sql<TokenRow>`select * from ${tables.tokens} where ${matching(owner)} order by created_at, hash`;
      return (await run((db) => rowsOf(db, query))).map(toToken);
    },

    async deleteTokens(which) {
      const removed = await write((db) => rowsChanged(db, sql`delete from ${tables.tokens} where ${matching(which)}`));
      // All of an account's tokens go when it is deleted, and their data may be personal.
      if (removed > 0 && 'accountId' in which && !which.kind) await eraseTraces(context);
      return removed;
    },
  };
}

function matching(which: TokenKey | TokenOwner): RawBuilder<unknown> {
  if ('accountId' in which) {
    const owned = sql`account_id = ${sought(which.accountId)}`;
    return which.kind ? sql`${owned} and kind = ${sought(which.kind)}` : owned;
  }
  return 'hash' in which ? sql`hash = ${sought(which.hash)}` : sql`link = ${sought(which.link)}`;
}
