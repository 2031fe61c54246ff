import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Auth } from '@shibkit/core';
import { connectMiddleware, gatewayOf } from '@shibkit/core/toolkit';
import { followPassport } from './follow.js';
import { type KoaContext, koaIncoming } from './incoming.js';

interface Routes {
  (ctx: KoaContext, next: () => Promise<unknown>): Promise<void>;
  (req: IncomingMessage, res: ServerResponse, next: (error?: unknown) => void): void;
}

/**
 * Middleware for Express or Koa that serves `/auth/*` and makes `currentUser()` work. After `passport.session()`, it
 * also makes that session follow logout, revocation, suspension and changes of roles.
 */
export function shibkitRoutes(auth: Auth): Routes {
  followPassport(auth);
  const { enter } = gatewayOf(auth);
  const onExpress = connectMiddleware(enter);

  async function onKoa(ctx: KoaContext, next: () => Promise<unknown>): Promise<void> {
    const { reply, run } = await enter(koaIncoming(ctx));
    if (!reply) return void (await run(next));
    ctx.status = reply.status;
    ctx.set(reply.headers);
    ctx.body = reply.body;
  }

  function shibkit(request: IncomingMessage, second: ServerResponse | (() => Promise<unknown>), next: () => void) {
    return typeof second === 'function'
      ? onKoa(request as unknown as KoaContext, second)
      : onExpress(request, second, next);
  }
  return shibkit as Routes;
}
