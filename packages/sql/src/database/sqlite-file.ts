import { accessSync, constants, existsSync } from 'node:fs';
import { setImmediate as finalizersRan } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

export function isWritable(file: string): boolean {
  try {
    for (const path of [file, `${file}-wal`, `${file}-shm`]) if (existsSync(path)) accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/**
 * A process's connections share one handle on the `-shm` file, so a read-only one spoils all that follow until it is
 * gone. libsql cannot finalize a statement, and keeps a closed connection until the last of them has been collected.
 */
export async function releaseClosedConnections(): Promise<void> {
  if (globalThis.gc) globalThis.gc();
  else {
    setFlagsFromString('--expose-gc');
    runInNewContext('gc()');
    setFlagsFromString('--no-expose-gc');
  }
  await finalizersRan();
}
