import { ShibkitError } from '@shibkit/core';

const UNREACHABLE = 'Check that it is running, and the host and port in its URL.';
const BAD_LOGIN = 'Check the user and password in its URL.';
const NO_DATABASE = 'Create the database that its URL names.';
const NO_PRIVILEGE = 'Grant its user the missing privilege. Only migrations need to create tables.';
const READ_ONLY = 'It is read-only. Connect to the primary, or make the file and its folder writable.';
const CROWDED = 'It has too many connections. Lower the "poolSize" option, or raise its limit.';
const DISK_FULL = 'Its disk is full. Free some space.';
const NO_TLS = 'Its URL asks for TLS, and the server has none. Turn that on at the server.';
const NEEDS_TLS =
  'The server takes only TLS. Add sslmode=verify-full to its URL, or for MySQL ssl-mode=VERIFY_IDENTITY.';
const UNKNOWN_AUTHORITY =
  "Its certificate is not from an authority that Node knows. Add that authority's file to the URL, as " +
  'sslmode=verify-full&sslrootcert=<file>, or for MySQL ssl-ca=<file>. To encrypt without checking who answers, ' +
  'use sslmode=no-verify, or for MySQL ssl-mode=REQUIRED.';

/** For the failures that have no code of their own. The first that fits counts. */
const ADVICE_BY_MESSAGE: [RegExp, string][] = [
  [/self[- ]signed certificate|unable to (?:verify the first|get (?:local )?issuer) certificate/i, UNKNOWN_AUTHORITY],
  [/does not match certificate's altnames/, 'Its certificate is for another name. Use that name in the URL.'],
  [/does not support SSL/, NO_TLS],
  [
    /pg_hba\.conf.*(?:no encryption|SSL off)|SSL required/,
    `If pg_hba.conf has a line for this user and host: ${NEEDS_TLS}`,
  ],
  [/authentication failed|password must be a string/i, BAD_LOGIN],
  [/unsupported startup parameter/, "A pooler refuses an option of its URL. Set it for the database's user instead."],
];

const ADVICE: Record<string, string> = {
  ECONNREFUSED: UNREACHABLE,
  ENOTFOUND: UNREACHABLE,
  '28P01': BAD_LOGIN,
  '28000': BAD_LOGIN,
  ER_ACCESS_DENIED_ERROR: BAD_LOGIN,
  '3D000': NO_DATABASE,
  ER_BAD_DB_ERROR: NO_DATABASE,
  ER_NO_DB_ERROR: 'Add the name of a database to its URL.',
  '42501': NO_PRIVILEGE,
  ER_DBACCESS_DENIED_ERROR: NO_PRIVILEGE,
  ER_TABLEACCESS_DENIED_ERROR: NO_PRIVILEGE,
  '25006': READ_ONLY,
  SQLITE_READONLY: READ_ONLY,
  ER_OPTION_PREVENTS_STATEMENT: READ_ONLY,
  ER_CANT_EXECUTE_IN_READ_ONLY_TRANSACTION: READ_ONLY,
  ER_READ_ONLY_MODE: READ_ONLY,
  '3F000': 'No schema of its search_path exists. Create one.',
  '53100': DISK_FULL,
  ER_RECORD_FILE_FULL: DISK_FULL,
  HANDSHAKE_NO_SSL_SUPPORT: NO_TLS,
  ER_SECURE_TRANSPORT_REQUIRED: NEEDS_TLS,
  CERT_HAS_EXPIRED: 'Its certificate has expired. Renew it.',
  '53300': CROWDED,
  ER_CON_COUNT_ERROR: CROWDED,
  SQLITE_NOTADB: 'The file is not an SQLite database. Check the path in its URL.',
  SQLITE_FULL: DISK_FULL,
  SQLITE_BUSY: 'Another process keeps it locked. End that transaction.',
};

export function codeOf(error: unknown): string {
  const code = error instanceof Object && 'code' in error && typeof error.code === 'string' ? error.code : '';
  return code.startsWith('SQLITE_READONLY') ? 'SQLITE_READONLY' : code;
}

const messageOf = (error: unknown): string => (error instanceof Object && 'message' in error ? `${error.message}` : '');

export const isDuplicate = (error: unknown): boolean =>
  ['23505', 'ER_DUP_ENTRY'].includes(codeOf(error)) || messageOf(error).includes('UNIQUE constraint failed');

/** The server undid the transaction to let another one through. */
export const isDeadlock = (error: unknown): boolean =>
  ['40P01', '40001', 'ER_LOCK_DEADLOCK', 'ER_CHECKREAD'].includes(codeOf(error));

export const isReadOnly = (error: unknown): boolean => ADVICE[codeOf(error)] === READ_ONLY;

export const isMissingTable = (error: unknown): boolean =>
  ['42P01', 'ER_NO_SUCH_TABLE'].includes(codeOf(error)) || messageOf(error).includes('no such table');

/** Drivers quote rows and statements in their errors, so only the code is kept, and there is no `cause`. */
export function statementFailed(error: unknown): ShibkitError {
  if (error instanceof ShibkitError) return error;
  const code = codeOf(error);
  const advice = ADVICE[code] ?? 'Check that it is running, and look in its log.';
  return new ShibkitError('STORE_UNAVAILABLE', `The database failed a statement${code && ` (${code})`}. ${advice}`);
}

/** No row is involved yet, and the driver's words are what tells a TLS problem from a wrong host. */
export function connectionFailed(error: unknown, password?: string): ShibkitError {
  if (error instanceof ShibkitError) return error;
  const code = codeOf(error);
  const message = messageOf(error).replace(/:\/\/\S*@/g, '://***@') || code;
  const reason = password ? message.replaceAll(password, '***') : message;
  const advice = ADVICE_BY_MESSAGE.find(([pattern]) => pattern.test(message))?.[1] ?? ADVICE[code] ?? UNREACHABLE;
  return new ShibkitError('STORE_UNAVAILABLE', `Cannot open the database (${reason}). ${advice}`);
}

export const closed = (): ShibkitError =>
  new ShibkitError('STORE_UNAVAILABLE', 'The database was closed. Call close() only after its last use.');
