import { Queue } from './queue.js';
import { turnstile } from './turnstile.js';

export interface Client {
  address: string;
  /** What a peer that is not a trusted proxy says its client's address is. */
  claimed?: string;
}

/** Enough to keep a slow directory busy. Hashes take turns of their own. */
const RUNNING = 16;
const PATIENCE = 10_000;

/** Shares out the places for logins, so that neither one client nor one hanging directory can take them all. */
export class LoginLimits {
  private readonly byAddress: Queue;
  private readonly byClaim: Queue;
  private readonly places = new Map<string, Queue>();

  constructor(private readonly most: number) {
    // A peer that names other clients may be a proxy that nobody declared, or a liar.
    this.byAddress = new Queue('logins', { running: most, waiting: 0, perClient: most * 0.75 });
    this.byClaim = new Queue('logins', { running: most, perClient: most / 2 });
  }

  /** Counts a login for as long as `task` takes. Past a limit it rejects at once. */
  enter<Result>({ address, claimed = '' }: Client, task: () => Promise<Result>): Promise<Result> {
    const paced = async () => {
      await turnstile();
      return task();
    };
    return this.byAddress.run(() => this.byClaim.run(paced, { client: `${address} ${claimed}` }), { client: address });
  }

  /** Waits for a turn at a source, or at a plugin. One that `leavesRoom` gets half of the logins at most. */
  at<Result>(place: string, { leavesRoom }: { leavesRoom: boolean }, task: () => Promise<Result>): Promise<Result> {
    let queue = this.places.get(place);
    if (!queue) {
      const share = leavesRoom ? Math.ceil(this.most / 2) : this.most;
      const running = Math.min(RUNNING, share);
      queue = new Queue('logins', { running, waiting: share - running, patience: PATIENCE });
      this.places.set(place, queue);
    }
    return queue.run(task);
  }
}
