import type { IncomingMessage } from 'node:http';
import { ShibkitError } from '../errors.js';
import { turnstile } from '../limits/turnstile.js';
import { isConsumed, mayHaveBody } from './body.js';
import { BodyBudget, type Hold } from './body-budget.js';
import { readPaced, timeFor } from './read-paced.js';
import type { Reply } from './reply.js';
import type { Incoming } from './visit.js';

/** A reply of this size fits the kernel's buffer, and is gone at once. */
const SMALL_REPLY = 64 * 1024;

/** What a Buffer takes, however little it holds. */
export const CHUNK_OVERHEAD = 256;

const tooLarge = (limit: number) => new ShibkitError('INPUT_TOO_LARGE', `The request is larger than ${limit} bytes.`);

/** Reads every body that shibkit reads: within one budget of memory, and each by a deadline. */
export class BodyReader {
  private readonly budget: BodyBudget;
  private readonly holds = new WeakMap<IncomingMessage, Hold>();
  private readonly bodies = new WeakMap<IncomingMessage, Promise<unknown>>();

  constructor(
    memory: number,
    /** In milliseconds. */
    private readonly timeout: number,
  ) {
    this.budget = new BodyBudget(memory);
  }

  /** The body as text; or, if a parser made an object of it first, that object. It is read once, with the first limit. */
  read(incoming: Incoming, limit: number): Promise<unknown> {
    const body = this.bodies.get(incoming.req) ?? this.collect(incoming, limit);
    this.bodies.set(incoming.req, body);
    return body;
  }

  /** Passes on each chunk. The caller grows the request's hold by what it keeps. */
  async consume(incoming: Incoming, onChunk: (chunk: Buffer) => void): Promise<void> {
    const { signal } = this.holdOf(incoming);
    await turnstile();
    // Bodies that came together also end, or run out of time, together.
    await readPaced(incoming.req, { timeout: this.timeout, signal }, onChunk).finally(turnstile);
  }

  /** It lasts until the response has gone. */
  holdOf({ req, res }: Incoming): Hold {
    let hold = this.holds.get(req);
    if (!hold) {
      hold = this.budget.open();
      this.holds.set(req, hold);
      if (res?.closed) hold.release();
      else (res ?? req.socket).once('close', hold.release);
    }
    return hold;
  }

  /** Sees to what a reply of shibkit's leaves behind: a large page that is not read, and a body that was not. */
  finish({ req, res }: Incoming, { body }: Reply): void {
    if (!res || !mayHaveBody(req)) return;
    const signal = body.length > SMALL_REPLY && this.holds.get(req)?.signal;
    if (signal) {
      const giveUp = () => res.writableFinished || res.destroy();
      const timer = setTimeout(giveUp, timeFor(body.length, this.timeout)).unref();
      if (signal.aborted) giveUp();
      signal.addEventListener('abort', () => {
        clearTimeout(timer);
        giveUp();
      });
    }
    // A browser reads no answer until it has sent everything. Node would throw the rest away too, but at full speed.
    res.prependOnceListener('finish', () => {
      if (req.readableEnded || req.destroyed || req.listenerCount('data') > 0) return;
      readPaced(req, { timeout: this.timeout }, () => {}).catch(() => req.destroy());
      req.read();
    });
  }

  private async collect(incoming: Incoming, limit: number): Promise<unknown> {
    const { req, parsed } = incoming;
    if (Number(req.headers['content-length']) > limit) throw tooLarge(limit);
    if (isConsumed(req)) {
      const body: unknown = Reflect.get(parsed, 'body');
      const text = Buffer.isBuffer(body) ? body.toString() : body;
      if (typeof text === 'string' && Buffer.byteLength(text) > limit) throw tooLarge(limit);
      return text;
    }
    const hold = this.holdOf(incoming);
    const chunks: Buffer[] = [];
    let size = 0;
    await this.consume(incoming, (chunk) => {
      size += chunk.length;
      if (size > limit) throw tooLarge(limit);
      hold.grow(Math.max(chunk.length, CHUNK_OVERHEAD));
      chunks.push(chunk);
    });
    return Buffer.concat(chunks).toString();
  }
}
