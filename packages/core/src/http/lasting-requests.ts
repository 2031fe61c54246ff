import type { IncomingMessage } from 'node:http';
import { isRefusal } from '../accounts/standing.js';
import type { User } from '../accounts/user.js';
import { redeem, ticketOf } from './judge-again.js';
import { noteFault, resolve } from './resolve.js';
import type { Site } from './site.js';
import { Visit } from './visit.js';

const ignore = () => {};

/** Answers `auth.authenticate`, which a socket or a stream asks again and again about the request that opened it. */
export class LastingRequests {
  private readonly visits = new WeakMap<IncomingMessage, Visit>();

  constructor(private readonly site: Site) {}

  /** `arrived` is the request's visit, if it has passed the middleware. */
  async userOf(req: IncomingMessage, arrived?: Visit): Promise<User | undefined> {
    const { site } = this;
    // Node takes its own handler off an upgrade's socket, so a reset while the store is asked would end the process.
    if (req.headers.upgrade && !req.socket.listeners('error').includes(ignore)) req.socket.on('error', ignore);
    if (arrived && !this.visits.has(req)) {
      this.visits.set(req, arrived);
      // The first answer is the one that the request's guards had, at no further read.
      if (!req.headers.upgrade && !arrived.isAnswered) return userOrFault(arrived);
    }

    // Only the credential is asked about again. The headers are old by now, and must not log anyone in.
    const earlier = this.visits.get(req);
    if (earlier && site.backend) return this.again(earlier);
    if (arrived) return userOrFault(arrived);
    const visit = new Visit(req);
    await resolve(site, visit, 'app');
    const user = userOrFault(visit);
    this.visits.set(req, visit);
    return user;
  }

  private async again(visit: Visit): Promise<User | undefined> {
    const ticket = ticketOf(visit);
    if (!ticket) return userOrFault(visit);
    const verdict = await redeem(this.site, ticket).catch((error) => Promise.reject(noteFault(this.site, error)));
    return isRefusal(verdict) ? undefined : verdict.user;
  }
}

function userOrFault({ user, problem }: Visit): User | undefined {
  if (problem && problem.status >= 500) throw problem;
  return user;
}
