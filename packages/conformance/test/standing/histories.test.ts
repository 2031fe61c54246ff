// Random histories against the product and against model.ts. `npm run fuzz` runs many more, with a new seed.

import { startPostgres } from '@shibkit/conformance/servers/postgres';
import { available } from '@shibkit/conformance/servers/requires';
import { memoryStore } from '@shibkit/core';
import { sqlStore } from '@shibkit/sql';
import fc from 'fast-check';
import { afterAll, describe, it, vi } from 'vitest';
import { finishHeld, histories, START } from './commands.js';
import { Model } from './model.js';
import { World } from './world.js';

const isLong = process.env.npm_lifecycle_event === 'fuzz';
const run = isLong ? { numRuns: 600 } : { numRuns: 40, seed: 20_264 };

async function holdsOn(createStore) {
  const property = fc.asyncProperty(histories, async (history) => {
    vi.setSystemTime(START);
    const model = new Model();
    const world = new World(await createStore());
    try {
      await world.start(model.config);
      model.logins.password.account.id = world.localId;
      await fc.asyncModelRun(() => ({ model, real: world }), history);
      await finishHeld(model, world);
    } finally {
      await world.stop();
    }
  });
  await fc.assert(property, { ...run, includeErrorInReport: true });
}

/** A store as format 1 described it: it gives back the fields of that time, and no others. */
function storeOfFormatOne() {
  const { format, ...store } = memoryStore();
  const kept = ({ logins, ended, emailConfirmed, linkTo, ...account }) => account;
  return {
    ...store,
    createAccounts: (accounts) => store.createAccounts(accounts.map(kept)),
    updateAccount: (account) => store.updateAccount(kept(account)),
  };
}

describe('every credential has exactly the access that the rules give it', {
  timeout: isLong ? 3_600_000 : 240_000,
}, () => {
  afterAll(() => vi.useRealTimers());

  it('in memory', () => holdsOn(memoryStore));
  it('in a store that was written for format 1', () => holdsOn(storeOfFormatOne));
  it('on SQLite', () => holdsOn(() => sqlStore('sqlite::memory:')));

  if (isLong && available('postgres')) {
    it('on PostgreSQL', async ({ onTestFinished }) => {
      const server = await startPostgres();
      onTestFinished(server.stop);
      const url = await server.createDatabase();
      let runs = 0;
      await holdsOn(() => sqlStore(url, { tablePrefix: `run${++runs}_` }));
    });
  }
});
