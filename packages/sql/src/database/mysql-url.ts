import { isIP } from 'node:net';
import type mysql from 'mysql2/promise';
import { anyValue, checkedQuery, fileOf, invalidUrl } from './url-query.js';

/** How much each mode checks of the server's certificate, under MySQL's names, MariaDB's and PostgreSQL's. */
const MODES: Record<string, 'off' | 'nothing' | 'authority' | 'name'> = {
  disabled: 'off',
  disable: 'off',
  required: 'nothing',
  require: 'nothing',
  verify_ca: 'authority',
  'verify-ca': 'authority',
  verify_identity: 'name',
  'verify-full': 'name',
};

const TLS_OPTIONS = ['ssl-mode', 'ssl-ca', 'ssl-cert', 'ssl-key'];
const SSL_KEYS = 'ca cert key passphrase pfx crl ciphers minVersion maxVersion rejectUnauthorized verifyIdentity'.split(
  ' ',
);

const RULES =
  anyValue(`ssl ${TLS_OPTIONS.join(' ')} socketPath localAddress charset charsetNumber timezone compress flags
  connectTimeout connectionLimit maxIdle idleTimeout queueLimit waitForConnections enableKeepAlive keepAliveInitialDelay
  connectAttributes dateStrings decimalNumbers supportBigNumbers bigNumberStrings jsonStrings typeCast multipleStatements
  namedPlaceholders maxPreparedStatements insecureAuth enableCleartextPlugin allowPublicKeyRetrieval disableEval trace debug
  gracefulEnd resetOnRelease stringifyObjects maxAllowedPacket serverPublicKey`);

const canonical = (name: string) =>
  name.replace(/^ssl[-_]?(mode|ca|cert|key)$/i, (_, word) => `ssl-${word.toLowerCase()}`);

/** The options for mysql2 that make all of the URL hold. */
export function mysqlOptions(url: string): mysql.PoolOptions {
  const { base, query } = checkedQuery(url, RULES, canonical);
  const others = [...query].filter(([name]) => !name.startsWith('ssl')).map(([name, value]) => [name, parsed(value)]);
  const ssl = tlsOf(query);
  // For an address, mysql2 compares the certificate with "localhost".
  if (typeof ssl === 'object' && ssl.verifyIdentity && isIP(new URL(base).hostname.replace(/^\[|\]$/g, ''))) {
    throw invalidUrl("asks to check the server's name, and has an address. Use the name, or ssl-mode=VERIFY_CA.");
  }
  return { uri: base, ...Object.fromEntries(others), ssl };
}

/** As mysql2 reads a value. */
function parsed(value: string): unknown {
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

function tlsOf(query: ReadonlyMap<string, string>): mysql.PoolOptions['ssl'] {
  const [own, usual] = [query.get('ssl'), TLS_OPTIONS.find((name) => query.has(name))];
  if (own !== undefined && usual) throw invalidUrl(`has both "ssl" and "${usual}". Use one or the other.`);
  if (own !== undefined) return ownTls(parsed(own));
  if (!usual) return undefined;

  const given = query.get('ssl-mode')?.toLowerCase() ?? 'verify_ca';
  const checks = Object.hasOwn(MODES, given) ? MODES[given] : undefined;
  if (!checks) throw invalidUrl('needs an ssl-mode of DISABLED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY.');
  const [ca, cert, key] = ['ssl-ca', 'ssl-cert', 'ssl-key'].map((name) => fileOf(query, name));
  if (checks !== 'off') {
    return {
      ca,
      cert,
      key,
      rejectUnauthorized: checks !== 'nothing' || ca !== undefined,
      verifyIdentity: checks === 'name',
    };
  }
  if (ca ?? cert ?? key) throw invalidUrl('both names a certificate and turns TLS off.');
  return undefined;
}

/** mysql2's own option: true or false, the name of a profile, or JSON. */
function ownTls(value: unknown): mysql.PoolOptions['ssl'] {
  if (value === true || value === 1) return {};
  if (value === false || value === 0) return undefined;
  if (value === 'Amazon RDS') return value;
  const isObject = typeof value === 'object' && value !== null;
  if (isObject && Object.keys(value).every((key) => SSL_KEYS.includes(key))) return value;
  throw invalidUrl(`needs "ssl" to be true, false, or JSON with any of: ${SSL_KEYS.join(', ')}.`);
}
