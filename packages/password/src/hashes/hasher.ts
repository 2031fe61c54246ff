import { availableParallelism } from 'node:os';
import { hash, parseOptions, verify } from '@node-rs/argon2';
import { Queue } from '@shibkit/core/toolkit';
import type { Settings } from '../options.js';
import { isLegacy, matchesLegacy } from './legacy.js';

export interface Verdict {
  matches: boolean;
  /** What to store in place of an outdated hash. */
  upgrade?: string;
}

export interface Hasher {
  hash(password: string): Promise<string>;
  /** Costs one argon2 run whatever is stored, so that its time tells nothing about the account. */
  check(password: string, stored: string | undefined): Promise<Verdict>;
}

function argon2Parameters(stored: string) {
  try {
    return parseOptions(stored);
  } catch {
    return undefined;
  }
}

export const isReadable = (stored: string): boolean => isLegacy(stored) || argon2Parameters(stored) !== undefined;

// Keyboards differ in whether "é" or "が" is one code point or two.
const canonical = (password: string): string => password.normalize('NFC');

// A hash takes a core and one of libuv's threads, which fs, dns and zlib need too. So it leaves them half, and a core.
const THREADS = Number(process.env.UV_THREADPOOL_SIZE) || 4;
const hashes = new Queue('hashes', { running: Math.max(1, Math.min(THREADS >> 1, availableParallelism() - 1)) });

export function createHasher(settings: Settings): Hasher {
  const { memoryCost, timeCost } = settings.argon2;
  // The library's default algorithm is argon2id. Its const enum cannot be imported to say so.
  const fresh = (password: string) =>
    hashes.run(() => hash(canonical(password), { memoryCost, timeCost, parallelism: 1 }));

  return {
    hash: fresh,
    async check(password, stored = '') {
      const used = argon2Parameters(stored);
      if (!used) {
        const upgrade = await fresh(password);
        return isLegacy(stored) && matchesLegacy(stored, password, settings)
          ? { matches: true, upgrade }
          : { matches: false };
      }
      if (!(await hashes.run(() => verify(stored, canonical(password))))) return { matches: false };
      const isCurrent =
        stored.startsWith('$argon2id$v=19$') && used.memoryCost >= memoryCost && used.timeCost >= timeCost;
      return { matches: true, upgrade: isCurrent ? undefined : await fresh(password) };
    },
  };
}
