import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { isLoopback } from './loopback.js';

export interface HeldRequest {
  /** Sends the last byte, and resolves to the answer. */
  release(): Promise<{ status: number; body: string }>;
  abort(): void;
}

/** Sends a request with a JSON body, but for its last byte. */
export function holdRequest(url: string, headers: Record<string, string>, json: object, method = 'POST'): HeldRequest {
  if (!isLoopback(new URL(url))) throw new Error(`The test client stays on loopback, and will not request ${url}.`);
  const body = Buffer.from(JSON.stringify(json));
  const described = { accept: 'application/json', 'content-type': 'application/json', 'content-length': body.length };
  const outgoing = request(url, { method, headers: { ...described, ...headers }, agent: false });
  const answer = once(outgoing, 'response') as Promise<[IncomingMessage]>;
  answer.catch(() => {});
  outgoing.on('error', () => {}).write(body.subarray(0, -1));
  return {
    async release() {
      outgoing.end(body.subarray(-1));
      const [incoming] = await answer;
      return { status: incoming.statusCode ?? 0, body: await text(incoming) };
    },
    abort: () => outgoing.destroy(),
  };
}
