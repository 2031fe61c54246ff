import { randomUUID } from 'node:crypto';
import { constants, copyFile, link, open, rm } from 'node:fs/promises';
import { ShibkitError } from '@shibkit/core';
import { sql } from 'kysely';
import type { Database } from '../database/database.js';
import { codeOf } from '../database/failures.js';
import { tablesWith } from './schema.js';

const ADVICE: Record<string, string> = {
  EEXIST: 'A file of that name exists. Choose another.',
  ENOENT: 'Its folder does not exist.',
};

/**
 * Copies a SQLite database as it is at one moment, with what is still in its write-ahead log, and without migrating it.
 * The file appears only when it is complete, and only its owner may read it.
 */
export async function backUp(database: Database<unknown>, prefix: string, path: string): Promise<void> {
  // Else a mistyped URL would make an empty database, and back that up.
  await database.run((db) => sql`select 1 from ${tablesWith(prefix).migrations}`.execute(db));
  const partial = `${path}.${randomUUID()}.partial`;
  try {
    const file = await open(partial, 'wx', 0o600);
    try {
      await database.run((db) => sql`vacuum into ${sql.lit(partial)}`.execute(db));
      await file.sync();
    } finally {
      await file.close();
    }
    // Unlike a rename, these never replace a file. The copy is for a file system that has no links.
    await link(partial, path).catch(() => copyFile(partial, path, constants.COPYFILE_EXCL));
  } catch (error) {
    if (error instanceof ShibkitError) throw error;
    throw new ShibkitError(
      'INPUT_INVALID',
      `The backup cannot be written. ${ADVICE[codeOf(error)] ?? `The cause is ${codeOf(error)}.`}`,
    );
  } finally {
    await rm(partial, { force: true });
  }
}
