import type pg from 'pg';
import { anyValue, checkedQuery, fileOf, invalidUrl, severalHosts } from './url-query.js';

const FILES = ['sslrootcert', 'sslcert', 'sslkey'];

const RULES = {
  ...anyValue(`host port user password options application_name fallback_application_name client_encoding binary
    connect_timeout statement_timeout lock_timeout idle_in_transaction_session_timeout query_timeout ${FILES.join(' ')}`),
  sslmode: ['disable', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'],
  ssl: ['true', '1', '0', 'no-verify'],
  sslnegotiation: ['postgres', 'direct'],
  uselibpqcompat: ['true', 'false'],
  // pg uses channel binding if it can, and has no way to insist on it.
  channel_binding: ['prefer', 'disable'],
  target_session_attrs: ['any'],
  schema: true,
} as const;

/** The options for pg that make all of the URL hold. */
export function postgresOptions(url: string): pg.PoolConfig {
  const { base, query } = checkedQuery(url, RULES);
  // Moving to it unasked would leave behind the tables that a release which ignored it has made.
  if ((query.get('schema') ?? 'public') !== 'public') {
    throw invalidUrl(
      'has the option "schema", which pg ignores: any tables that exist are in "public". To keep those, remove it. ' +
        'For another schema, write options=-csearch_path%3D<name>, or set search_path for the user.',
    );
  }
  const wantsTls = [...FILES, 'sslnegotiation'].some((name) => query.has(name)) || (query.get('ssl') ?? '0') !== '0';
  if (query.get('sslmode') === 'disable' && wantsTls) throw invalidUrl('both asks for TLS and has sslmode=disable.');
  if (query.get('ssl') === '0' && wantsTls) throw invalidUrl('both asks for TLS and has ssl=0.');
  if (query.get('host')?.includes(',')) throw severalHosts();
  for (const name of FILES) fileOf(query, name);

  const seconds = query.get('connect_timeout');
  if (seconds !== undefined && !/^\d{1,6}$/.test(seconds)) throw invalidUrl('needs whole seconds for connect_timeout.');
  const millis = query.get('query_timeout');
  if (millis !== undefined && !/^\d{1,9}$/.test(millis))
    throw invalidUrl('needs whole milliseconds for query_timeout.');
  const others = new URLSearchParams([...query].filter(([name]) => name !== 'query_timeout'));
  return {
    connectionString: millis === undefined ? url : `${base}?${others}`,
    query_timeout: Number(millis ?? 0),
    enableChannelBinding: query.get('channel_binding') === 'prefer',
    ...(Number(seconds) > 0 && { connectionTimeoutMillis: Number(seconds) * 1000 }),
  };
}
