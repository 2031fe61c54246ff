import type { IncomingMessage } from 'node:http';
import { ShibkitError } from '../errors.js';

/** A body gets a second more for this many bytes, so that a large one on a slow line has time. */
const LEAST_RATE = 10_000;
/** Node's own default for a whole request. */
const LONGEST = 300_000;

/** The milliseconds that `bytes` may take to cross the wire, in either direction. */
export const timeFor = (bytes: number, timeout: number): number =>
  Math.min(timeout + (bytes / LEAST_RATE) * 1000, LONGEST);

const UNPACED_BYTES = 16 * 1024;
const CHUNKS_PER_MILLISECOND = 2;

// Left to itself, Node reads up to 2 MiB from every socket in one turn of the event loop.
const paused: IncomingMessage[] = [];

function resumeSome(): void {
  for (const req of paused.splice(0, CHUNKS_PER_MILLISECOND)) if (req.listenerCount('data') > 0) req.resume();
  if (paused.length > 0) setTimeout(resumeSome, 1);
}

function takeTurns(req: IncomingMessage): void {
  req.pause();
  if (paused.push(req) === 1) setTimeout(resumeSome, 1);
}

/**
 * Passes on each chunk of a body, in turns with all others. If `onChunk` throws, the body is late or `signal` aborts,
 * the rest is left unread. `timeout` is in milliseconds.
 */
export function readPaced(
  req: IncomingMessage,
  { timeout, signal }: { timeout: number; signal?: AbortSignal },
  onChunk: (chunk: Buffer) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const began = performance.now();
    let [received, heardAt] = [0, began];
    let timer = setTimeout(checkTime, timeout);

    function checkTime(): void {
      const left = Math.min(heardAt + timeout, began + timeFor(received, timeout)) - performance.now();
      if (left > 0) timer = setTimeout(checkTime, left);
      else stop(new ShibkitError('INPUT_TOO_SLOW', 'The body of the request came too slowly.', { retryAfter: 1 }));
    }

    function onData(chunk: Buffer | string): void {
      [received, heardAt] = [received + chunk.length, performance.now()];
      try {
        onChunk(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
        if (received > UNPACED_BYTES && !req.isPaused()) takeTurns(req);
      } catch (error) {
        stop(error);
      }
    }

    function stop(error?: unknown): void {
      clearTimeout(timer);
      signal?.removeEventListener('abort', onAbort);
      req.off('data', onData).off('end', stop).off('error', cutOff).off('close', cutOff).pause();
      if (error) reject(error);
      else resolve();
    }

    const cutOff = () => stop(new ShibkitError('INPUT_INVALID', 'The request ended before its body did.'));
    const onAbort = () => stop(signal?.reason);
    signal?.addEventListener('abort', onAbort);
    req.on('data', onData).on('end', stop).on('error', cutOff).on('close', cutOff).resume();
    if (req.destroyed) cutOff();
    else if (signal?.aborted) onAbort();
  });
}
