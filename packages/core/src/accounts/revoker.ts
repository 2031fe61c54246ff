import type { Origin } from './standing.js';

/** Removes an account's stored credentials: all of a kind, or those that `isChosen` picks. */
export interface Revoker {
  /** Sessions and remembered devices, and with them the SSO sessions that they came from. */
  browsers(accountId: string, isChosen?: (origin: Origin) => boolean): Promise<void>;
  keys(accountId: string, isChosen?: (origin: Origin) => boolean): Promise<void>;
  mailedTokens(accountId: string): Promise<void>;
}
