import { setTimeout as sleep } from 'node:timers/promises';
import { type ConnectionReport, ShibkitError, type Store } from '@shibkit/core';
import { probeWrite } from '@shibkit/core/toolkit';
import type { App } from '../../app/load-app.js';
import { error, type Finding } from './finding.js';

const PATIENCE_SECONDS = 30;

export interface Connection extends ConnectionReport {
  name: string;
}

/** Tests the store and each source, all at once. */
export function testConnections({ store, sources }: App): Promise<Connection[]> {
  const testStore = async (given: Store) => {
    await given.listAccounts({ limit: 1 });
    await probeWrite(given);
    return { ok: true, message: 'It can be read and written.' };
  };
  return Promise.all([
    ...(store ? [attempt('store', () => testStore(store))] : []),
    ...sources.map(({ source }) => attempt(`source ${source.id}`, () => source.testConnection())),
  ]);
}

async function attempt(name: string, test: () => Promise<ConnectionReport>): Promise<Connection> {
  const silence = { ok: false, message: `There was no answer within ${PATIENCE_SECONDS} seconds.` };
  try {
    const { ok, message } = await Promise.race([test(), sleep(PATIENCE_SECONDS * 1000, silence)]);
    return { name, ok, message };
  } catch (cause) {
    // Anyone else's message may hold a password.
    const kind = (cause as NodeJS.ErrnoException)?.code ?? (cause as Error)?.name;
    return { name, ok: false, message: cause instanceof ShibkitError ? cause.message : `It failed with ${kind}.` };
  }
}

export const connectionFindings = (connections: readonly Connection[]): Finding[] =>
  connections
    .filter(({ ok }) => !ok)
    .map(({ name, message }) =>
      name === 'store'
        ? error(
            'store',
            name,
            message,
            'Check that the database runs and takes writes, and its URL. Then run "shibkit migrate".',
          )
        : error('source', name, message, 'Check that its server runs, and the address and credentials in the config.'),
    );
