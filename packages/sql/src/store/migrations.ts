import type { DialectName } from '../database/pool.js';
import type { TableName } from './schema.js';

interface Migration {
  name: string;
  /** Each must be harmless when repeated: MySQL commits DDL as it goes, so a killed migration starts over. */
  statements(dialect: DialectName, prefix: string): string[];
}

interface Table {
  name: TableName;
  columns: string[];
  indexes?: Record<string, string>;
  /** Short rows, which SQLite finds sooner when they sit in the primary key's own tree. */
  clustered?: boolean;
}

/** PostgreSQL limits the size of an index's entry, so the few long texts are read from the table. */
export const SHORT_SEARCH = 'octet_length(search) <= 2000';
export const LONG_SEARCH = 'octet_length(search) > 2000';

/** Append only: a migration's place in this list is its version. */
export const MIGRATIONS: Migration[] = [
  {
    name: 'accounts-and-tokens',
    statements(dialect, prefix) {
      const { word, text } = TYPES[dialect];
      const tables: Table[] = [
        {
          name: 'accounts',
          columns: [
            `id ${word(64)} not null primary key`,
            `status ${word(16)} not null`,
            'version bigint not null',
            'created_at bigint not null',
            `summary ${text} not null`,
            `search ${text} not null`,
            `details ${text} not null`,
          ],
          indexes: { page: 'status, created_at, id' },
        },
        {
          name: 'account_keys',
          columns: [`hash ${word(64)} not null primary key`, `account_id ${word(64)} not null`],
          indexes: { owner: 'account_id' },
          clustered: true,
        },
        {
          name: 'account_roles',
          columns: [
            `account_id ${word(64)} not null`,
            `hash ${word(64)} not null`,
            `status ${word(16)} not null`,
            'created_at bigint not null',
            'primary key (account_id, hash)',
          ],
          indexes: { page: 'hash, status, created_at, account_id' },
          clustered: true,
        },
        {
          name: 'tokens',
          columns: [
            `hash ${word(64)} not null primary key`,
            `kind ${word(32)} not null`,
            `account_id ${word(64)}`,
            `link ${word(64)} unique`,
            'created_at bigint not null',
            'used_at bigint not null',
            'expires_at bigint not null',
            `data ${text} not null`,
          ],
          indexes: { owner: 'account_id', expiry: 'expires_at' },
          clustered: true,
        },
        {
          name: 'counters',
          columns: [`hash ${word(64)} not null primary key`, 'total bigint not null', 'resets_at bigint not null'],
          indexes: { expiry: 'resets_at' },
          clustered: true,
        },
      ];
      return tables.flatMap((table) => createTable(dialect, prefix, table));
    },
  },
  {
    // Accounts also gain `logins` and `ended` within their JSON, each at its next change. Version 1 would ignore a
    // refusal or a revocation, and with this entry in the ledger it does not start.
    name: 'standing-and-search',
    statements(dialect, prefix) {
      const index = (name: string, rest: string) =>
        `create index if not exists ${prefix}accounts_${name} on ${prefix}accounts ${rest}`;
      return {
        sqlite: [index('search', '(status, created_at, id, search)')],
        postgres: [
          index('search', `(status, created_at, id) include (search) where ${SHORT_SEARCH}`),
          index('long_search', `(status, created_at, id) where ${LONG_SEARCH}`),
        ],
        mysql: [],
      }[dialect];
    },
  },
];

export const createLedger = (dialect: DialectName, prefix: string): string[] =>
  createTable(dialect, prefix, {
    name: 'migrations',
    columns: ['version integer not null primary key', 'name varchar(255) not null'],
  });

// Everything stored is ASCII, and is compared and sorted by its bytes.
const TYPES = {
  sqlite: { word: () => 'text', text: 'text' },
  postgres: { word: (length: number) => `varchar(${length}) collate "C"`, text: 'text' },
  mysql: { word: (length: number) => `varchar(${length})`, text: 'longtext' },
};

function createTable(dialect: DialectName, prefix: string, table: Table): string[] {
  const name = prefix + table.name;
  const indexes = Object.entries(table.indexes ?? {});
  if (dialect === 'mysql') {
    // MySQL has no "create index if not exists".
    const parts = [...table.columns, ...indexes.map(([index, columns]) => `index ${name}_${index} (${columns})`)];
    return [`create table if not exists ${name} (${parts.join(', ')}) engine InnoDB charset ascii collate ascii_bin`];
  }
  const layout = dialect === 'sqlite' && table.clustered ? ' without rowid' : '';
  return [
    `create table if not exists ${name} (${table.columns.join(', ')})${layout}`,
    ...indexes.map(([index, columns]) => `create index if not exists ${name}_${index} on ${name} (${columns})`),
  ];
}
