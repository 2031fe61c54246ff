import { tooBusy } from '../limits/queue.js';

/** About what a connection and its request take, so that the budget limits their number too. */
const OVERHEAD = 4096;
/** A body that has been held for longer than this makes room for one that has just come. */
const GRACE = 1000;

/** One request's share. `signal` aborts if it has to make room for another. */
export interface Hold {
  readonly signal: AbortSignal;
  /** Throws TOO_BUSY if there is no room. */
  grow(bytes: number): void;
  release(): void;
}

interface Share {
  bytes: number;
  since: number;
  controller: AbortController;
}

/**
 * Limits the memory of all the bodies and rescued forms in a process. When it is full, the large and the slow give way
 * to the small and the new, so that whoever fills it cannot keep a login form out.
 */
export class BodyBudget {
  private readonly shares = new Set<Share>();
  private used = 0;

  constructor(private readonly limit: number) {}

  open(): Hold {
    const share = { bytes: OVERHEAD, since: performance.now(), controller: new AbortController() };
    const { signal } = share.controller;
    this.shares.add(share);
    this.makeRoom(share, OVERHEAD);
    return {
      signal,
      grow: (bytes) => {
        if (this.shares.has(share)) {
          share.bytes += bytes;
          this.makeRoom(share, bytes);
        }
        signal.throwIfAborted();
      },
      release: () => this.drop(share),
    };
  }

  private makeRoom(wanting: Share, bytes: number): void {
    this.used += bytes;
    const old = performance.now() - GRACE;
    while (this.used > this.limit) {
      let victim: Share | undefined;
      for (const share of this.shares) {
        const givesWay = share !== wanting && (share.since < old || share.bytes > 2 * wanting.bytes);
        if (givesWay && share.bytes > (victim?.bytes ?? 0)) victim = share;
      }
      this.drop(victim ?? wanting);
    }
  }

  private drop(share: Share): void {
    if (!this.shares.delete(share)) return;
    this.used -= share.bytes;
    share.controller.abort(tooBusy('uploads'));
  }
}
