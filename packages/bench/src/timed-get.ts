import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent, get, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import type { Headers } from './workload.js';

const agent = new Agent({ keepAlive: true });

/** One request to a loopback port, which must be answered with 200. */
export async function timedGet(port: number, path: string, headers: Headers) {
  const began = performance.now();
  const request = get({ host: '127.0.0.1', port, path, headers: { Host: 'app.example.org', ...headers }, agent });
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  const body = await text(response);
  assert.equal(response.statusCode, 200, `${path}: ${body}`);
  return { millis: performance.now() - began, body, cookie: response.headers['set-cookie']?.[0]?.split(';')[0] ?? '' };
}
