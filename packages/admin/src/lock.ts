import { setTimeout as sleep } from 'node:timers/promises';
import { ShibkitError, type Store } from '@shibkit/core';
import { digest, randomToken } from '@shibkit/core/toolkit';

/** After this, the holder is taken to have crashed: a minute, and the two by which clocks may differ. */
const LEASE = 180_000;
const PATIENCE = 10_000;

/** Runs `task` while no other process runs one under this name. The lock is a token, whose `link` is unique. */
export async function exclusively<Result>(store: Store, name: string, task: () => Promise<Result>): Promise<Result> {
  const lock = { kind: 'lock', hash: digest(randomToken()), link: digest(`lock ${name}`), data: {} };
  const deadline = performance.now() + PATIENCE;
  for (;;) {
    const now = Date.now();
    if (await store.createToken({ ...lock, createdAt: now, usedAt: now, expiresAt: now + LEASE })) break;
    if (performance.now() > deadline) {
      throw new ShibkitError('STORE_UNAVAILABLE', 'Another change to an administrator has not finished. Try again.');
    }
    const held = (await store.findToken({ link: lock.link }))?.token;
    // By its hash, so that a second waiter cannot remove the lock that the first has just taken.
    if (held && held.expiresAt <= now) await store.deleteTokens({ hash: held.hash });
    else await sleep(10 + Math.random() * 40);
  }
  try {
    return await task();
  } finally {
    await store.deleteTokens({ hash: lock.hash });
  }
}
