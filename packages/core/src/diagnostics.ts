import { channel } from 'node:diagnostics_channel';

/** What the diagnostics channel `shibkit:timing` carries. It names nobody, and each text comes from a small set. */
export interface Timing {
  operation: 'identify' | 'guard' | 'route' | 'store' | 'source';
  /** Which guard, route, method of the store, or source. */
  name: string;
  /** 'ok' or an error's code. A route gives its status, and `identify` how the user got in, or 'anonymous'. */
  outcome: string;
  /** Milliseconds: since the epoch, and from then. */
  startTime: number;
  duration: number;
}

const timings = channel('shibkit:timing');

/** Returns what to call at the end; or nothing, and at no cost, while nobody listens. */
export function startTiming(operation: Timing['operation'], name: string): ((outcome: string) => void) | undefined {
  if (!timings.hasSubscribers) return undefined;
  const [startTime, began] = [Date.now(), performance.now()];
  return (outcome) =>
    timings.publish({ operation, name, outcome, startTime, duration: performance.now() - began } satisfies Timing);
}
