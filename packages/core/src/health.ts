import { digest, randomToken } from './digest.js';
import { ShibkitError } from './errors.js';
import type { Services } from './services.js';
import type { ConnectionReport } from './sources/source.js';
import type { Store } from './store/store.js';

export interface HealthCheck extends ConnectionReport {
  /** 'store reads', 'store writes', or 'source' and an id. */
  name: string;
}

export interface Health {
  /** Whether every check passed. */
  ok: boolean;
  checks: HealthCheck[];
}

/** Milliseconds for which a result is used again. A source's test opens a connection to someone else's server. */
const FRESH = { store: 2000, source: 15_000 };
const PATIENCE = 5000;
const PROBE = digest('health');

/** However often it is asked, each check runs once at a time, and not again while its result is fresh. */
export function createHealth(store: Store | undefined, { sources, log }: Services): () => Promise<Health> {
  function check(name: string, freshFor: number, test: () => Promise<ConnectionReport>): () => Promise<HealthCheck> {
    let latest: Promise<HealthCheck> | undefined;
    let endedAt: number | undefined;
    async function run(): Promise<HealthCheck> {
      endedAt = undefined;
      const { ok, message } = await within(PATIENCE, test);
      endedAt = Date.now();
      if (ok) log.ended(`health ${name}`);
      else log.error(`health ${name}`, `The health check "${name}" fails: ${message}`);
      return Object.freeze({ name, ok, message });
    }
    return () => {
      if (!latest || (endedAt !== undefined && Math.abs(Date.now() - endedAt) >= freshFor)) latest = run();
      return latest;
    };
  }

  const ofStore = (name: string, use: (store: Store) => unknown) =>
    store
      ? check(`store ${name}`, FRESH.store, async () => {
          await use(store);
          return { ok: true, message: `The store ${name}.` };
        })
      : [];
  const checks = [
    ofStore('reads', (given) => given.findToken({ hash: PROBE })),
    ofStore('writes', probeWrite),
    ...sources.all.map(({ source }) => check(`source ${source.id}`, FRESH.source, () => source.testConnection())),
  ].flat();

  return async () => {
    const results = await Promise.all(checks.map((each) => each()));
    return { ok: results.every(({ ok }) => ok), checks: results };
  };
}

/** A row of the tokens table, which every login writes to. One that is left behind has expired already. */
export async function probeWrite(store: Store): Promise<void> {
  const hash = digest(`health ${randomToken()}`);
  await store.createToken({ hash, kind: 'health', createdAt: 0, usedAt: 0, expiresAt: 0, data: {} });
  await store.deleteTokens({ hash });
}

async function within(patience: number, test: () => Promise<ConnectionReport>): Promise<ConnectionReport> {
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<ConnectionReport>((resolve) => {
    timer = setTimeout(resolve, patience, { ok: false, message: `There was no answer within ${patience} ms.` });
  });
  try {
    return await Promise.race([test(), silence]);
  } catch (error) {
    // Anyone else's message may hold a password.
    return { ok: false, message: error instanceof ShibkitError ? error.message : 'The test threw.' };
  } finally {
    clearTimeout(timer);
  }
}
