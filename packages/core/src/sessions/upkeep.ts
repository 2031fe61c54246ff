import { toShibkitError } from '../errors.js';
import { Queue } from '../limits/queue.js';
import type { Journal } from '../log.js';

/** After a failure, so that a store which refuses writes does not get one with every request. */
const REST = 1000;

/**
 * Writes that no request waits for, such as when a session was last used. One that is skipped or fails is asked for
 * again by the next request, so sessions and keys go on while the store can only be read.
 */
export class Upkeep {
  private readonly queue = new Queue('writes', { running: 2, waiting: 1000 });
  private readonly pending = new Map<string, Promise<unknown>>();
  private restUntil = 0;

  constructor(private readonly log: Journal) {}

  later(key: string, write: () => Promise<unknown>): void {
    if (this.isResting || this.pending.has(key) || this.queue.isFull) return;
    const done = this.queue.run(async () => this.isResting || write().catch((error) => this.note(error)));
    this.pending.set(
      key,
      done.finally(() => this.pending.delete(key)),
    );
  }

  async finish(): Promise<void> {
    await Promise.all(this.pending.values());
  }

  private get isResting(): boolean {
    return performance.now() < this.restUntil;
  }

  private note(error: unknown): void {
    const { code, message, cause } = toShibkitError(error);
    this.restUntil = performance.now() + REST;
    this.log.error(code, message, cause);
  }
}
