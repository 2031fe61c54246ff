import { existsSync } from 'node:fs';
import type { DialectName } from './pool.js';
import { invalidUrl, severalHosts } from './url-query.js';

export interface ServerAddress {
  dialect: Exclude<DialectName, 'sqlite'>;
  url: string;
  password: string;
}

const SERVERS = new Map<string, ServerAddress['dialect']>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
]);

export function parseDatabaseUrl(url: string): ServerAddress | { dialect: 'sqlite'; path: string } {
  if (url.startsWith('sqlite:')) {
    const path = url.replace(/^sqlite:(\/\/)?/, '');
    // libsql would take a URL for the address of a remote service.
    if (!path || path.includes('://')) throw invalidUrl('needs the path of a file, as in "sqlite:auth.db".');
    if (path.includes('?') && !existsSync(path))
      throw invalidUrl('of SQLite takes no options. Remove the "?" and the rest.');
    return { dialect: 'sqlite', path };
  }
  const dialect = SERVERS.get(url.split('://', 1)[0] ?? '');
  if (!dialect) throw invalidUrl('must start with sqlite:, postgres://, postgresql://, mysql:// or mariadb://.');
  if (/^[^/]*\/\/(?:[^/?]*@)?[^/?@]*,[^/?@]*(?:[/?]|$)/.test(url)) throw severalHosts();
  const password = passwordOf(url);
  if (password === undefined) throw invalidUrl('is malformed. Percent-encode any of / ? # % in its user and password.');
  return { dialect, url, password };
}

function passwordOf(url: string): string | undefined {
  try {
    // pg allows an empty host, for Unix sockets.
    const { password, pathname, search, hash } = new URL(url.replace('@/', '@localhost/'));
    // A raw / ? or # ends the authority early, and the rest of the password would be sent and shown as a name.
    if (`${pathname || search}${hash}`.includes('@')) return undefined;
    return decodeURIComponent(password);
  } catch {
    return undefined;
  }
}
