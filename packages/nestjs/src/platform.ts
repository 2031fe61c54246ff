import type { IncomingMessage, ServerResponse } from 'node:http';
import { Stream } from 'node:stream';
import {
  type Check,
  connectMiddleware,
  type Incoming,
  nodeIncoming,
  type Reply,
  sendReply,
} from '@shibkit/core/toolkit';

// The little that is needed of Fastify, which may not be installed.
interface FastifyRequest {
  raw: IncomingMessage;
  originalUrl?: string;
  url: string;
}

interface FastifyReply {
  raw: ServerResponse;
  code(status: number): FastifyReply;
  headers(headers: Record<string, string>): FastifyReply;
  send(body: string): unknown;
}

type FastifyHook = (request: FastifyRequest, reply: FastifyReply, done: (error?: unknown) => void) => void;

export type PlatformRequest = (IncomingMessage | FastifyRequest) & { user?: unknown };
export type PlatformResponse = ServerResponse | FastifyReply;

export interface HttpPlatform {
  getType(): string;
  getInstance(): { addHook(name: 'onRequest' | 'preHandler', hook: FastifyHook): void };
  use(middleware: unknown): unknown;
}

// Not by a `raw` property, which Express middleware may add too.
const isNode = (value: object): value is IncomingMessage | ServerResponse => value instanceof Stream;

export const nodeRequestOf = (request: PlatformRequest): IncomingMessage => (isNode(request) ? request : request.raw);

export function incomingOf(request: PlatformRequest, response: PlatformResponse): Incoming {
  const res = isNode(response) ? response : response.raw;
  if (isNode(request)) return nodeIncoming(request, res);
  return { req: request.raw, res, url: request.originalUrl ?? request.url, native: request, parsed: request };
}

export function send(response: PlatformResponse, reply: Reply): void {
  if (isNode(response)) sendReply(response, reply);
  else response.code(reply.status).headers(reply.headers).send(reply.body);
}

export function setHeaders(response: PlatformResponse, headers: Record<string, string>): void {
  if (isNode(response)) for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  else response.headers(headers);
}

/** Runs a check for every request. It goes on the platform itself, since a global prefix would narrow Nest's middleware. */
export function installMiddleware(platform: HttpPlatform, check: Check): void {
  platform.use(connectMiddleware(check, (req: IncomingMessage, user) => Object.assign(req, { user })));
}

/** The same in the platform's own way, which on Fastify comes after all middleware. */
export function install(platform: HttpPlatform, check: Check): void {
  if (platform.getType() !== 'fastify') {
    installMiddleware(platform, check);
    return;
  }
  platform.getInstance().addHook('onRequest', (request, response, done) => {
    const decide = async () => check(incomingOf(request, response));
    decide()
      .then(({ user, reply, run }) => {
        if (user) Object.assign(request, { user });
        return reply ? send(response, reply) : run(done);
      })
      .catch(done);
  });
}
