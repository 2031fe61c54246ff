import { spawnSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { configured, SECRET } from '../../../cli/test/app.js';

const BIN = fileURLToPath(new URL('../../../cli/bin/shibkit.js', import.meta.url));
const PEOPLE = 200_000;

function inSmallHeap({ folder }, ...args) {
  const out = openSync(join(folder, 'out'), 'w');
  const { status, stderr } = spawnSync(process.execPath, ['--max-old-space-size=256', BIN, ...args], {
    cwd: folder,
    env: { KEY: SECRET },
    stdio: ['ignore', out, 'pipe'],
    encoding: 'utf8',
  });
  closeSync(out);
  return { status, stderr, stdout: readFileSync(join(folder, 'out'), 'utf8') };
}

it('imports, refuses again and lists 200,000 accounts in a heap of 256 MB', { timeout: 600_000 }, () => {
  const rows = Array.from(
    { length: PEOPLE },
    (_, n) => `user${n},${hash('sha1', `${n}`)},c0ffee,1,Given,Family ${n},user${n}@example.org`,
  );
  const csv = ['login,hashed_password,salt,status,firstname,lastname,mail', ...rows].join('\n');
  const app = configured(
    { sources: 'password()', rest: "store: sqlStore('sqlite:auth.db')" },
    { 'users.csv': csv, 'twice.csv': `${csv}\n${rows[0]}` },
  );
  const importing = (file) => inSmallHeap(app, 'users', 'import', file, '--from', 'redmine', '--json');

  expect(JSON.parse(importing('twice.csv').stdout)).toMatchObject({
    created: 0,
    valid: PEOPLE,
    errors: [{ line: PEOPLE + 2 }],
  });
  const { stdout, stderr } = importing('users.csv');
  expect([JSON.parse(stdout).created, stderr]).toEqual([
    PEOPLE,
    expect.stringMatching(/(?:Checked|Wrote) [\d,]+ rows/),
  ]);
  expect(JSON.parse(importing('users.csv').stdout).errors.length).toBe(PEOPLE);

  const { users } = JSON.parse(inSmallHeap(app, 'users', 'list', '--json').stdout);
  expect(new Set(users.map(({ login }) => login)).size).toBe(PEOPLE);
  expect(inSmallHeap(app, 'users', 'list').stdout.split('\n').length).toBe(PEOPLE + 2);
});

it.each(
  [
    [
      'big.yaml',
      `people:\n${'  - { eppn: a@example.org }\n'.repeat(1_100_000)}`,
      ['explain', '--people', 'big.yaml'],
      'larger than 4 MiB',
    ],
    ['big.xml', `<a>${'<b/>'.repeat(7_500_000)}</a>`, ['doctor', '--attribute-map', 'big.xml'], 'larger than 4 MiB'],
    ['big.csv', 'x'.repeat(50_000_000), ['users', 'import', 'big.csv', '--from', 'redmine'], 'over 16 MiB long'],
    ['wide.csv', 'x,'.repeat(7_000_000), ['users', 'import', 'wide.csv', '--from', 'redmine'], 'has no column'],
  ].map(([name, text, args, cause]) => ({ name, text, args, cause })),
)('refuses $name, in a small heap', ({ name, text, args, cause }) => {
  const { status, stderr } = inSmallHeap(configured({ rest: 'store: memoryStore()' }, { [name]: text }), ...args);
  expect([status, stderr.slice(0, 300)]).toEqual([2, expect.stringContaining(cause)]);
});
