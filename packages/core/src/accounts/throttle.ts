import { digest } from '../digest.js';
import { ShibkitError } from '../errors.js';
import { tooBusy } from '../limits/queue.js';
import { Quota } from '../limits/quota.js';
import type { Store } from '../store/store.js';

/** How many failed logins are allowed in each window. */
export interface ThrottleOptions {
  /** For one account from one address. It is the lowest, so a single attacker cannot lock out even one user. */
  accountAndAddress?: number;
  /** For one account from anywhere. */
  account?: number;
  /** For one address, over all accounts. */
  address?: number;
  /** In seconds. */
  window?: number;
  /** A failure takes at least this many milliseconds, so that its time does not tell which accounts exist. */
  failureTime?: number;
}

export interface Limit {
  /** What is counted, such as `reset ann@example.org`. Only its hash is stored. */
  key: string;
  max: number;
  /** In seconds. */
  window: number;
}

const LEAST_SHARE = 200;

export class Throttle {
  private readonly quota: Quota;

  constructor(
    private readonly store: Store,
    attemptsPerMinute: number,
  ) {
    this.quota = new Quota(attemptsPerMinute, Math.max(LEAST_SHARE, attemptsPerMinute / 10));
  }

  /**
   * Counts one attempt against each limit, or throws TOO_MANY_ATTEMPTS and counts none. Counting comes before the
   * attempt, so that guesses sent all at once cannot slip through. The result takes the attempt back. The first limit
   * names the client, which may use a tenth of the process's quota.
   */
  async spend(limits: readonly Limit[]): Promise<() => Promise<void>> {
    const client = limits[0]?.key;
    if (!this.quota.take(client)) throw tooBusy('failed attempts', 60);
    const spent: Limit[] = [];
    let addsRow = false;
    const refund = () => Promise.all(spent.map((limit) => this.add(limit, -1)));
    for (const limit of limits) {
      const { count, resetsAt } = await this.add(limit, 1).catch((error) => {
        this.quota.giveBack(client);
        throw error;
      });
      spent.push(limit);
      addsRow ||= count === 1;
      if (count <= limit.max) continue;
      await refund();
      // An attempt that met only counters which were there has added no row, and must not use up everyone's quota.
      if (!addsRow) this.quota.giveBack(client);
      const retryAfter = Math.max(1, Math.ceil((resetsAt - Date.now()) / 1000));
      throw new ShibkitError('TOO_MANY_ATTEMPTS', `There were too many attempts. Try again in ${retryAfter} seconds.`, {
        retryAfter,
      });
    }
    return async () => {
      this.quota.giveBack(client);
      await refund();
    };
  }

  private add({ key, window }: Limit, amount: number) {
    return this.store.count(digest(`limit ${key}`), amount, { now: Date.now(), window: window * 1000 });
  }
}
