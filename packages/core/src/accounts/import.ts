import { setImmediate as breathe } from 'node:timers/promises';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { ShibkitError } from '../errors.js';
import type { Services } from '../services.js';
import type { Account, Store } from '../store/store.js';
import { announce, draft, type NewUser, takenKeys } from './create.js';
import { keysOf } from './keys.js';
import { clashOf, retryRaces, wantedKeys, withClaim } from './records.js';

export interface ImportResult {
  /** Zero after a dry run, and if there is any error. */
  created: number;
  errors: { index: number; error: ShibkitError }[];
}

export interface ImportOptions {
  dryRun?: boolean;
  /** Hears how many users have been checked, and then how many have been written. */
  onProgress?(step: 'checked' | 'written', count: number): void;
}

/** An error stands for a row that the caller could not read. It is reported at its index, and stops the import. */
export type ImportInput<Role extends string = string> =
  Iterable<NewUser<Role> | ShibkitError> | AsyncIterable<NewUser<Role> | ShibkitError>;

type Row = [index: number, account: Account];

const BATCH = 500;

/** Holds any number of rows, compressed and outside the heap. */
class Spool {
  private readonly batches: Buffer[] = [];
  size = 0;

  add(rows: Row[]): void {
    // A copy, since the result is a slice of a larger buffer.
    if (rows.length > 0) this.batches.push(Buffer.copyBytesFrom(deflateRawSync(JSON.stringify(rows), { level: 1 })));
    this.size += rows.length;
  }

  *[Symbol.iterator](): Generator<Row[]> {
    for (const batch of this.batches) yield JSON.parse(inflateRawSync(batch).toString());
  }
}

/** Checks rows against the store and against each other, and keeps those that pass. */
class Plan {
  readonly accepted = new Spool();
  readonly errors: ImportResult['errors'] = [];
  private readonly claimed = new Set<string>();
  private readonly distinct = new Map<string, ShibkitError>();

  constructor(private readonly store: Store) {}

  async check(rows: Row[]): Promise<void> {
    const stored = await takenKeys(
      this.store,
      rows.flatMap(([, account]) => wantedKeys(account)),
    );
    const isTaken = (key: string) => stored.has(key) || this.claimed.has(short(key));
    const passed = rows.flatMap(([index, drafted]): Row[] => {
      const account = withClaim(drafted, isTaken);
      const clash = clashOf(account, isTaken);
      for (const key of account.keys) this.claimed.add(short(key));
      if (clash) this.fail(index, clash);
      return clash ? [] : [[index, account]];
    });
    this.accepted.add(passed);
    await breathe();
  }

  /** A file that is imported twice has the same error in every row, and one object serves them all. */
  fail(index: number, error: ShibkitError): void {
    if (!this.distinct.has(error.message)) this.distinct.set(error.message, error);
    this.errors.push({ index, error: this.distinct.get(error.message) ?? error });
  }
}

/** A third of the memory of the whole key, and as unlikely to collide as any two ids. */
const short = (key: string): string => Buffer.from(key, 'hex').toString('latin1', 0, 16);

export async function importAccounts(
  store: Store,
  services: Services,
  inputs: ImportInput,
  { dryRun, onProgress }: ImportOptions = {},
): Promise<ImportResult> {
  let plan = new Plan(store);
  let rows: Row[] = [];
  let index = 0;
  for await (const input of inputs) {
    const drafted = input instanceof ShibkitError ? input : await draft(services, input).catch(keepCoded);
    if (drafted instanceof ShibkitError) plan.fail(index, drafted);
    else rows.push([index, drafted]);
    if (++index % BATCH > 0) continue;
    await plan.check(rows);
    rows = [];
    onProgress?.('checked', index);
  }
  await plan.check(rows);

  return retryRaces(async () => {
    const { accepted, errors } = plan;
    if (dryRun === true || errors.length > 0 || accepted.size === 0) {
      return { created: 0, errors: errors.sort((a, b) => a.index - b.index) };
    }
    if (await write(store, accepted, onProgress)) {
      for (const batch of accepted) for (const [, account] of batch) announce(services, account);
      return { created: accepted.size, errors };
    }
    // Someone has taken a name meanwhile.
    plan = new Plan(store);
    for (const batch of accepted) await plan.check(batch.map(([at, account]) => [at, withoutClaim(account)]));
    return undefined;
  });
}

function write(store: Store, spool: Spool, onProgress: ImportOptions['onProgress']): Promise<boolean> {
  function* batches(): Generator<Account[]> {
    let written = 0;
    for (const rows of spool) {
      yield rows.map(([, account]) => account);
      written += rows.length;
      onProgress?.('written', written);
    }
  }
  // A store may repeat its work after a deadlock, so the batches can be gone through again.
  const all = { [Symbol.iterator]: batches };
  return store.importAccounts && spool.size > BATCH ? store.importAccounts(all) : store.createAccounts([...all].flat());
}

const withoutClaim = (account: Account): Account => ({ ...account, keys: keysOf({ ...account, keys: [] }) });

function keepCoded(error: unknown): ShibkitError {
  if (error instanceof ShibkitError) return error;
  throw error;
}
