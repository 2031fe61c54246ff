import { existsSync } from 'node:fs';
import { relative } from 'node:path';
import { expect } from 'vitest';
import { APACHE_MODULES, findChromium, findPostgres } from './programs.js';

const file = (path: string) => () => existsSync(path);

/** Debian package → how to tell that it is installed. */
const PACKAGES = {
  apache2: file('/usr/sbin/apache2'),
  chromium: () => findChromium() !== undefined,
  'ldap-utils': file('/usr/bin/ldapmodify'),
  'libapache2-mod-auth-mellon': file(`${APACHE_MODULES}/mod_auth_mellon.so`),
  'libapache2-mod-auth-openidc': file(`${APACHE_MODULES}/mod_auth_openidc.so`),
  'libapache2-mod-shib': file(`${APACHE_MODULES}/mod_shib.so`),
  'mariadb-server': () => existsSync('/usr/sbin/mariadbd') && existsSync('/usr/bin/mariadb-install-db'),
  nginx: file('/usr/sbin/nginx'),
  openssl: file('/usr/bin/openssl'),
  pgbouncer: file('/usr/sbin/pgbouncer'),
  postgresql: () => findPostgres() !== undefined,
  'shibboleth-sp-utils': file('/usr/sbin/shibd'),
  slapd: file('/usr/sbin/slapd'),
  'util-linux': file('/usr/bin/setpriv'),
};

const NEEDS = {
  sp: ['apache2', 'libapache2-mod-shib', 'shibboleth-sp-utils', 'openssl', 'util-linux'],
  mellon: ['apache2', 'libapache2-mod-auth-mellon', 'openssl', 'util-linux'],
  openidc: ['apache2', 'libapache2-mod-auth-openidc', 'util-linux'],
  nginx: ['nginx', 'util-linux'],
  postgres: ['postgresql', 'openssl', 'util-linux'],
  pgbouncer: ['pgbouncer', 'postgresql', 'util-linux'],
  mariadb: ['mariadb-server', 'openssl', 'util-linux'],
  slapd: ['slapd', 'ldap-utils', 'openssl', 'util-linux'],
  chromium: ['chromium'],
} satisfies Record<string, (keyof typeof PACKAGES)[]>;

export type Requirement = keyof typeof NEEDS;

const announced = new Set<string>();

/**
 * Whether these servers are installed. If not, it says what is skipped and how to install them, or throws when
 * SHIBKIT_NO_SKIP is set. Start servers in `beforeAll`: vitest still runs the body of a skipped `describe`.
 *
 * @example describe.runIf(available('sp', 'postgres'))('two processes', () => { … });
 */
export function available(...requirements: [Requirement, ...Requirement[]]): boolean {
  const missing = [...new Set(requirements.flatMap((name) => NEEDS[name]))].filter((name) => !PACKAGES[name]());
  if (missing.length === 0) return true;

  const { testPath } = expect.getState();
  const tests = `tests${testPath ? ` in ${relative('.', testPath)}` : ''} that need ${requirements.join(' and ')}`;
  const fix = `On Debian, install with: sudo apt-get install ${missing.join(' ')}`;
  if (!['', '0'].includes(process.env.SHIBKIT_NO_SKIP ?? '')) {
    throw new Error(`SHIBKIT_NO_SKIP forbids skipping the ${tests}. ${fix}`);
  }
  // Straight to the stream: some of vitest's reporters hide the console output of files that did not fail.
  if (!announced.has(tests)) process.stderr.write(`SKIPPED: ${tests}.\n  ${fix}\n`);
  announced.add(tests);
  return false;
}
