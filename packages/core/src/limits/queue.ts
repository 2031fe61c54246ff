import { setImmediate as breathe } from 'node:timers/promises';
import fastq from 'fastq';
import { ShibkitError } from '../errors.js';

export interface QueueLimits {
  /** How many tasks run at once. */
  running: number;
  /** How many more may wait, and for how many milliseconds. Without these, any number wait for ever. */
  waiting?: number;
  patience?: number;
  /** How many of them all may be one client's. */
  perClient?: number;
}

export const tooBusy = (what: string, retryAfter = 5): ShibkitError =>
  new ShibkitError('TOO_BUSY', `The site has too many ${what} at once. Try again shortly.`, { retryAfter });

/** Work that takes turns. Past a limit, `run` rejects with TOO_BUSY and the task never starts. */
export class Queue {
  private readonly turns: fastq.queueAsPromised<() => Promise<void>>;
  private readonly shares = new Map<string, number>();
  private size = 0;

  constructor(
    /** The tasks, in the plural: 'logins'. */
    private readonly what: string,
    private readonly limits: QueueLimits,
  ) {
    this.turns = fastq.promise((takeTurn) => takeTurn(), limits.running);
  }

  get isFull(): boolean {
    return this.size >= this.limits.running + (this.limits.waiting ?? Number.POSITIVE_INFINITY);
  }

  /** `signal` ends the wait, and not the task. */
  async run<Result>(
    task: () => Promise<Result>,
    { client = '', signal }: { client?: string; signal?: AbortSignal } = {},
  ): Promise<Result> {
    if (this.isFull || (this.shares.get(client) ?? 0) >= (this.limits.perClient ?? Number.POSITIVE_INFINITY)) {
      throw tooBusy(this.what);
    }
    const mustWait = this.size >= this.limits.running;
    let endTurn = () => {};
    const over = new Promise<void>((resolve) => {
      endTurn = resolve;
    });
    this.count(client, 1);
    try {
      // The task runs here rather than in the queue's worker, so that it keeps its own request's context.
      await this.turn(over, signal);
      // On an embedded database no task ever waits for I/O, and a full queue would hold the event loop.
      if (mustWait) await breathe();
      return await task();
    } finally {
      this.count(client, -1);
      endTurn();
    }
  }

  /** Resolves once nothing runs or waits. */
  drained(): Promise<void> {
    return this.turns.drained();
  }

  private turn(over: Promise<void>, signal?: AbortSignal): Promise<void> {
    const { patience } = this.limits;
    return new Promise((start, reject) => {
      signal?.throwIfAborted();
      const timer = patience && setTimeout(() => reject(tooBusy(this.what)), patience);
      const abort = () => reject(signal?.reason);
      const stopWaiting = () => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
      };
      signal?.addEventListener('abort', abort);
      over.then(stopWaiting);
      this.turns.push(() => {
        stopWaiting();
        start();
        return over;
      });
    });
  }

  private count(client: string, change: number): void {
    this.size += change;
    const share = (this.shares.get(client) ?? 0) + change;
    if (share > 0) this.shares.set(client, share);
    else this.shares.delete(client);
  }
}
