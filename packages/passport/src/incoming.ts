import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Incoming, nodeIncoming } from '@shibkit/core/toolkit';

export interface KoaContext {
  req: IncomingMessage;
  res: ServerResponse;
  request: object;
  originalUrl: string;
  status: number;
  body: unknown;
  set(headers: Record<string, string>): void;
}

/** Express's request, or the imitation of one that koa-passport makes around its context. */
export type PassportRequest = IncomingMessage & { res?: ServerResponse; ctx?: KoaContext };

export function koaIncoming(ctx: KoaContext): Incoming {
  return { req: ctx.req, res: ctx.res, url: ctx.originalUrl, native: ctx, parsed: ctx.request };
}

export const incomingOf = (request: PassportRequest): Incoming =>
  request.ctx?.req ? koaIncoming(request.ctx) : nodeIncoming(request, request.res);
