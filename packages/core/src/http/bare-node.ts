import type { IncomingMessage, ServerResponse } from 'node:http';
import type { User } from '../accounts/user.js';
import type { Check, Decision, Gateway } from './gateway.js';
import { sendReply } from './reply.js';
import type { Incoming } from './visit.js';

export async function serve(gateway: Gateway, req: IncomingMessage, res: ServerResponse): Promise<boolean> {
  const { reply } = await gateway.enter(nodeIncoming(req, res));
  if (reply) sendReply(res, reply);
  return reply !== undefined;
}

/** For a request that is Node's own object, as in Express and Connect. */
export const nodeIncoming = <Request extends IncomingMessage & { originalUrl?: string }>(
  req: Request,
  res: ServerResponse | undefined,
): Incoming<Request> => ({ req, res, url: req.originalUrl ?? req.url ?? '/', native: req, parsed: req });

/** Turns a check into Connect-style middleware. `onUser` runs before a request with a user goes on. */
export function connectMiddleware<Request extends IncomingMessage>(
  check: Check<Request>,
  onUser?: (req: Request, user: User) => void,
) {
  // Tracers and profilers show the name.
  return function shibkit(req: Request, res: ServerResponse, next: (error?: unknown) => void): void {
    const follow = ({ user, reply, run }: Decision) => {
      if (reply) return sendReply(res, reply);
      if (user) onUser?.(req, user);
      run(next);
    };
    const decision = check(nodeIncoming(req, res));
    if (decision instanceof Promise) decision.then(follow).catch(next);
    else follow(decision);
  };
}
