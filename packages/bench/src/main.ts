import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { adminPages } from './suites/admin-pages.js';
import { underAttack } from './suites/attack.js';
import { memoryGrowth } from './suites/memory.js';
import { postgresScale } from './suites/postgres.js';
import { requestCost } from './suites/requests.js';
import { roleCost } from './suites/roles.js';

const SUITES = new Map<string, (folder: string) => Promise<void>>([
  ['koa', (folder) => requestCost('koa', folder)],
  ['express', (folder) => requestCost('express', folder)],
  ['nest', (folder) => requestCost('nest', folder)],
  ['roles', roleCost],
  ['postgres', postgresScale],
  ['memory', memoryGrowth],
  ['attack', underAttack],
  ['admin', adminPages],
]);

const chosen = process.argv.length > 2 ? process.argv.slice(2) : [...SUITES.keys()];
if (!chosen.every((name) => SUITES.has(name))) {
  console.error(`Usage: npm run bench -- [${[...SUITES.keys()].join('] [')}]`);
  process.exit(2);
}

console.log(
  `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}, load ${loadavg()[0]?.toFixed(1)}`,
);
const folder = mkdtempSync(join(tmpdir(), 'shibkit-bench-'));
try {
  for (const name of chosen) await SUITES.get(name)?.(folder);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
