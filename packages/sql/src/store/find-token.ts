import type { Store, Token } from '@shibkit/core';
import { CompiledQuery } from 'kysely';
import type { Context } from './context.js';
import { sought } from './encoding.js';
import type { TokenRow } from './schema.js';

type Found = Awaited<ReturnType<Store['findToken']>>;
type Row = TokenRow & { summary?: string | null; read_only?: unknown };

const IS_READ_ONLY = {
  sqlite: '0',
  postgres: `current_setting('transaction_read_only') = 'on'`,
  mysql: '@@read_only',
};

const WRITABLE = ['0', 'false', 'OFF'];

/** The one read of an ordinary request. Its SQL is written once, and on SQLite it runs without queue, timer or promise. */
export function tokenFinder({ dialect, prefix, run, prepareRead, reconnect }: Context): Store['findToken'] {
  const finders = { hash: finderBy('hash'), link: finderBy('link') };

  function finderBy(column: string) {
    const match = `t.${column} = ${dialect === 'postgres' ? '$1' : '?'}`;
    const account = `left join ${prefix}accounts as a on a.id = t.account_id`;
    const direct = prepareRead?.(`select ${AS_LINES} from ${prefix}tokens as t ${account} where ${match}`);
    // It has a row in any case, which says whether the server has stopped being the primary.
    const sql = `select t.*, a.summary, ${IS_READ_ONLY[dialect]} as read_only
      from (select 1 as one) as once left join ${prefix}tokens as t on ${match} ${account}`;
    const ask = async (value: string) =>
      (await run((db) => db.executeQuery<Row>(CompiledQuery.raw(sql, [sought(value)])))).rows[0];
    const queued = async (value: string): Promise<Found> => {
      let row = await ask(value);
      if (!WRITABLE.includes(`${row?.read_only}`) && reconnect?.()) row = await ask(value);
      return row?.hash ? toFound(row) : undefined;
    };
    return (value: string): Found | Promise<Found> => {
      const text = direct && typeof value === 'string' ? direct(value) : null;
      if (text === null) return queued(value);
      return text === undefined ? undefined : toFound(fromLines(text));
    };
  }

  return (key) => ('hash' in key ? finders.hash(key.hash) : finders.link(key.link));
}

// Each column that crosses from libsql into JavaScript costs about as much as the look-up, so SQLite sends them as one
// text. No stored value holds a line break. Not concat_ws(), which in this SQLite drops empty texts with their separator.
const COLUMNS = 't.hash t.kind t.account_id t.link t.created_at t.used_at t.expires_at t.data a.summary'.split(' ');
const AS_LINES = `concat(${COLUMNS.join(", '\n', ")})`;

function fromLines(text: string): Row {
  const [hash = '', kind = '', account, link, created = '', used = '', expires = '', data = '', summary] =
    text.split('\n');
  return {
    hash,
    kind,
    account_id: account || null,
    link: link || null,
    created_at: created,
    used_at: used,
    expires_at: expires,
    data,
    summary,
  };
}

const toFound = (row: Row | undefined): Found =>
  row && { token: toToken(row), account: row.summary ? JSON.parse(row.summary) : undefined };

export function toToken(row: TokenRow): Token {
  const token: Token = {
    hash: row.hash,
    kind: row.kind,
    createdAt: Number(row.created_at),
    usedAt: Number(row.used_at),
    expiresAt: Number(row.expires_at),
    data: JSON.parse(row.data),
  };
  if (row.account_id !== null) token.accountId = row.account_id;
  if (row.link !== null) token.link = row.link;
  return token;
}
