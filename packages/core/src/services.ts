import type { Hooks } from './accounts/hooks.js';
import type { Mandate } from './accounts/mandate.js';
import type { Rules } from './accounts/standing.js';
import type { Emit } from './events.js';
import type { Journal } from './log.js';

/** What every part of one `createAuth` shares. */
export interface Services extends Rules {
  hooks: Hooks;
  log: Journal;
  emit: Emit;
  /** That of the built-in route which is being handled, if it is a guarded one. */
  mandate(): Mandate | undefined;
}
