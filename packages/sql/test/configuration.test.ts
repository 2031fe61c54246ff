import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { openDatabase, sqlStore } from '@shibkit/sql';
import { expect, it, onTestFinished } from 'vitest';

it.each([
  [undefined, 'set that variable'],
  ['auth.db', 'must start with sqlite:'],
  ['sqlite:', 'needs the path'],
  ['sqlite:libsql://app:hunter2@localhost', 'needs the path'],
  ['oracle://app:hunter2@localhost/db', 'must start with sqlite:'],
  ['postgres://app:hunter2#x@localhost/db', 'Percent-encode'],
  ['postgres://localhost:12/hunter2@localhost/db', 'Percent-encode'],
  ['mysql://app:hunter2%@localhost/db', 'Percent-encode'],
  ['sqlite:auth.db?mode=ro', 'takes no options'],
  ['postgres://app:hunter2@one:5432,two:5432/db', 'several hosts'],
  ['postgres:///db?host=one,two', 'several hosts'],
  ['mysql://one,two/db', 'several hosts'],
  ['postgres://localhost/db?schema=auth', 'search_path'],
  ['postgres://localhost/db?sslMode=hunter2', '"sslMode", which the driver would ignore'],
  ['postgres://localhost/db?sslmode=hunter2', 'Use one of: disable'],
  ['postgres://localhost/db?sslmode=require&sslmode=disable', 'twice'],
  ['postgres://localhost/db?ssl=true&sslmode=disable', 'both asks for TLS'],
  ['postgres://localhost/db?channel_binding=require', 'not supported'],
  ['postgres://localhost/db?sslrootcert=/no/hunter2', 'cannot be read'],
  ['postgres://localhost/db#?sslmode=require', 'would be ignored'],
  ['mysql://localhost/db?useSSL=true', '"useSSL", which the driver would ignore'],
  ['mysql://localhost/db?ssl-mode=PREFERRED', 'needs an ssl-mode of'],
  ['mysql://localhost/db?ssl-mode=REQUIRED&ssl=false', 'one or the other'],
  ['mysql://localhost/db?ssl-mode=REQUIRED&sslmode=disable', 'twice'],
  ['mysql://localhost/db?ssl={"verify":true}', 'JSON with any of'],
  ['mysql://127.0.0.1/db?ssl-mode=VERIFY_IDENTITY', 'has an address'],
])('refuses the database %s at once, without repeating it', (url, fix) => {
  expect(() => sqlStore(url as string)).toThrow(new RegExp(`^CONFIG_INVALID(?!.*hunter2).*${fix}`));
});

it.each([{ tablePrefix: 'a; drop table b' }, { tablePrefix: 'Upper_' }, { timeout: 0 }, { prefix: 'a_' }])(
  'refuses the options %o',
  (options) => expect(() => sqlStore('sqlite::memory:', options)).toThrow(`sqlStore: ${Object.keys(options)}`),
);

it('refuses a Kysely instance whose schema it would not honour', () => {
  expect(() => sqlStore(openDatabase('sqlite::memory:').withSchema('tenant'))).toThrow('withSchema');
});

it.each(['module', 'commonjs'])('loads no driver until asked, and names a missing one, as %s', (type) => {
  const app = mkdtempSync(join(tmpdir(), 'shibkit-no-drivers-'));
  onTestFinished(() => rmSync(app, { recursive: true }));
  const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
  mkdirSync(join(app, 'node_modules/@shibkit'), { recursive: true });
  for (const part of ['dist', 'package.json']) {
    cpSync(here(`../${part}`), join(app, 'node_modules/@shibkit/sql', part), { recursive: true });
  }
  for (const name of ['@shibkit/core', 'kysely', 'valibot']) {
    symlinkSync(here(`../../../node_modules/${name}`), join(app, 'node_modules', name));
  }
  const script = `const { sqlStore } = ${type === 'module' ? 'await import' : 'require'}('@shibkit/sql');
    for (const url of ['postgresql://localhost/db', 'mariadb://localhost/db']) {
      try { sqlStore(url); } catch (error) { console.log(error.message); }
    }`;
  const output = execFileSync(process.execPath, [`--input-type=${type}`, '-e', script], { cwd: app, env: {} });
  expect(`${output}`).toMatch(/npm install pg\n.*npm install mysql2\n/);
});
