import { type Dialect, dialectOf } from './dialect.js';
import type { Framework, Project } from './project.js';
import { type Wiring, wiringFor } from './wiring.js';

export interface Choices extends Project {
  framework: Framework;
  /** The institution's domain, as in staff@example.org. */
  scope: string;
  store: 'none' | 'sqlite';
}

export interface GeneratedFile {
  path: string;
  text: string;
}

export const TEST_FILE = 'test/shibkit.test.mjs';
export const DEV_URL = 'http://localhost:8080';

export function generatedFiles(choices: Choices): Record<'config' | 'wiring' | 'server' | 'test', GeneratedFile> {
  const dialect = dialectOf(choices);
  const wiring = wiringFor(choices.framework, choices.dependencies);
  const named = (text: string) => (choices.bundled ? text.replaceAll("'@shibkit/", "'shibkit/") : text);
  const file = (name: string, text: string) => ({
    path: `${choices.folder}${name}.${dialect.extension}`,
    text: named(text),
  });
  return {
    config: file('shibkit.config', config(choices, dialect)),
    wiring: file('shibkit.wiring', wiring.source(dialect)),
    server: file('server', server(wiring, dialect)),
    test: { path: TEST_FILE, text: named(test(choices, wiring)) },
  };
}

const LAPSE = `  // API keys and remembered devices lose the roles above when no login has confirmed them for 90 days.
  rolesLapseAfter: 90 * 86_400,
`;

function config({ framework, scope, store }: Choices, { use, typed, exportDefault }: Dialect): string {
  const stored = (text: string) => (store === 'none' ? '' : text);
  return `${use('{ existsSync }', 'node:fs')}
${use('{ createAuth, shibboleth }', `@shibkit/${framework}`)}
${stored(`${use('{ sqlStore }', '@shibkit/sql')}\n`)}
// A variable that is already set wins over the file.
if (existsSync('.env')) process.loadEnvFile('.env');

const auth = createAuth({
  // Where browsers find the app: the URL of Apache, or of \`shibkit dev\`.
  baseUrl: process.env.SHIBKIT_BASE_URL${typed(" ?? ''")},
  sources: [
    shibboleth({
      // The SP's spoofKey. Headers count only on a request that carries it.
      trust: { secret: process.env.SHIB_SPOOF_KEY },
      encoding: 'url',
      profile: { name: 'displayName', email: 'mail' },
    }),
  ],
  roles: {
    member: { affiliation: 'member@${scope}' },
    staff: { affiliation: ['staff@${scope}', 'faculty@${scope}'] },
${stored('    // Given by hand: shibkit users create-admin <eppn>\n    admin: false,\n')}  },
${stored("  store: sqlStore(process.env.SHIBKIT_DATABASE ?? 'sqlite:auth.db'),\n")}${stored(LAPSE)}});

${exportDefault('auth')}
`;
}

const indented = (lines: string[]): string => lines.map((line) => `  ${line}`).join('\n');

function server(wiring: Wiring, dialect: Dialect): string {
  return `${wiring.imports(dialect).join('\n')}
${dialect.use(`{ ${wiring.exported} }`, './shibkit.wiring')}

async function start() {
${indented(wiring.create)}
  const port = Number(process.env.PORT ?? 3000);
  // On loopback, so that browsers must come through the SP.
  ${awaitsListen(wiring) ? 'await ' : ''}app.listen(port, '127.0.0.1');
  console.log(\`The app is on port \${port}.\`);
}

void start();
`;
}

const awaitsListen = ({ create }: Wiring): boolean => create.join().includes('await');

/** Always an ES module in plain JavaScript, which every supported Node runs without a build. */
function test({ typescript, folder, scope, store, dependencies }: Choices, wiring: Wiring): string {
  const load = (name: string) =>
    `await ${typescript ? 'jiti.import' : 'import'}('../${folder}shibkit.${name}.${typescript ? 'ts' : 'js'}')`;
  const runner = dependencies.has('vitest')
    ? "{ afterAll as after, test } from 'vitest'"
    : "{ after, test } from 'node:test'";
  const serving = awaitsListen(wiring)
    ? ["const server = await app.listen(0, '127.0.0.1');"]
    : ["const server = app.listen(0, '127.0.0.1');", "await once(server, 'listening');"];
  const lines = (...all: (string | false)[]) => all.filter((line) => line !== false).join('\n');
  return `${lines(
    "import assert from 'node:assert/strict';",
    !awaitsListen(wiring) && "import { once } from 'node:events';",
    `import ${runner};`,
    "import { personaHeaders } from '@shibkit/testing';",
    typescript && "import { createJiti } from 'jiti';",
    ...wiring.imports(dialectOf({ typescript: false, esm: true })),
    '',
    '// Set before the config loads, so that the test needs no .env and touches no real data.',
    `process.env.SHIBKIT_BASE_URL = '${DEV_URL}';`,
    'process.env.SHIB_SPOOF_KEY = crypto.randomUUID();',
    store !== 'none' && "process.env.SHIBKIT_DATABASE = 'sqlite::memory:';",
    typescript && 'const jiti = createJiti(import.meta.url);',
    `const { default: auth } = ${load('config')};`,
    `const { ${wiring.exported} } = ${load('wiring')};`,
    '',
    ...wiring.create,
    ...serving,
  )}
after(() => Promise.all([${awaitsListen(wiring) ? 'app' : 'server'}.close(), auth.close()]));

const get = (path, headers) => fetch(\`http://127.0.0.1:\${server.address().port}\${path}\`, { headers });

/** The headers that the SP sends for someone with this affiliation. */
const as = (affiliation) =>
  personaHeaders({ attributes: { eppn: 'ann@${scope}', affiliation: \`\${affiliation}@${scope}\` } }, auth);

test('staff can open /staff', async () => {
  const response = await get('/staff', as('staff'));
  assert.equal(response.status, 200);
  assert.deepEqual((await response.json()).roles, ['staff']);
});

test('a student cannot', async () => {
  assert.equal((await get('/staff', as('student'))).status, 403);
});

test("headers without the SP's secret log nobody in", async () => {
  assert.equal((await get('/staff', { ...as('staff'), 'Shib-Spoof-Check': 'a guess' })).status, 401);
});
`;
}

/** People of the chosen scope, since the built-in personas would earn no role there. */
export const peopleFile = ({ scope }: Choices): GeneratedFile => ({
  path: 'shibkit.people.yaml',
  text: `# Made-up people. \`shibkit dev --personas\` logs you in as one, and \`shibkit explain --people\` checks their roles.
staff:
  attributes:
    eppn: alice@${scope}
    displayName: Alice Archer
    mail: alice@${scope}
    affiliation: [member@${scope}, staff@${scope}]
  roles: [member, staff]

student:
  attributes:
    eppn: ben@${scope}
    displayName: Ben Okafor
    mail: ben@${scope}
    affiliation: [member@${scope}, student@${scope}]
  roles: [member]
`,
});
