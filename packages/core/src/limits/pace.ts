import { setTimeout as sleep } from 'node:timers/promises';

const WORK = 2;
const REST = 4;

export type Pace = () => Promise<void>;

/** To await often in a long computation for a stranger, which then gets a third of the event loop, in short slices. */
export function createPace(signal?: AbortSignal): Pace {
  let began = performance.now();
  return async () => {
    if (performance.now() - began < WORK) return;
    await sleep(REST);
    signal?.throwIfAborted();
    began = performance.now();
  };
}
