import type { IncomingMessage } from 'node:http';
import { ShibkitError } from '../errors.js';
import type { Incoming } from './visit.js';

export const FORM = 'application/x-www-form-urlencoded';

export const mediaTypeOf = ({ headers }: IncomingMessage): string =>
  headers['content-type']?.split(';', 1)[0]?.trim().toLowerCase() ?? '';

const tooLarge = (limit: number) => new ShibkitError('INPUT_TOO_LARGE', `The request is larger than ${limit} bytes.`);

/** Whether a body parser has taken the stream already. */
export const isConsumed = (req: IncomingMessage): boolean => req.readableEnded || req.readableDidRead;

/** Passes on each chunk. If `onChunk` throws, the rest is thrown away, so that the client can still be answered. */
export function consume(req: IncomingMessage, onChunk: (chunk: Buffer) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const cutOff = () => reject(new ShibkitError('INPUT_INVALID', 'The request ended before its body did.'));
    const onData = (chunk: Buffer | string) => {
      try {
        onChunk(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
      } catch (error) {
        req.off('data', onData);
        reject(error);
      }
    };
    if (req.destroyed) cutOff();
    req.on('data', onData).once('end', resolve).once('error', cutOff).once('close', cutOff).resume();
  });
}

/** The most that a built-in route takes. */
export const MAX_BODY = 64 * 1024;

export const mayHaveBody = ({ method, headers }: IncomingMessage): boolean =>
  (method !== 'GET' && method !== 'HEAD') || Boolean(headers['content-length'] || headers['transfer-encoding']);

const bodies = new WeakMap<IncomingMessage, Promise<unknown>>();

/** The body as text; or, if a parser made an object of it first, that object. It is read once, with the first limit. */
export function readBody(incoming: Incoming, limit: number): Promise<unknown> {
  const body = bodies.get(incoming.req) ?? read(incoming, limit);
  bodies.set(incoming.req, body);
  return body;
}

async function read({ req, parsed }: Incoming, limit: number): Promise<unknown> {
  if (Number(req.headers['content-length']) > limit) throw tooLarge(limit);
  if (isConsumed(req)) {
    const body: unknown = Reflect.get(parsed, 'body');
    const text = Buffer.isBuffer(body) ? body.toString() : body;
    if (typeof text === 'string' && Buffer.byteLength(text) > limit) throw tooLarge(limit);
    return text;
  }
  const chunks: Buffer[] = [];
  let size = 0;
  await consume(req, (chunk) => {
    size += chunk.length;
    if (size > limit) throw tooLarge(limit);
    chunks.push(chunk);
  });
  return Buffer.concat(chunks).toString();
}
