import type { Mandate } from '../accounts/mandate.js';
import { isRefusal, type Refusal, standing } from '../accounts/standing.js';
import type { Ticket } from '../accounts/ticket.js';
import { ShibkitError } from '../errors.js';
import { isLive } from '../sessions/sessions.js';
import { fail } from './resolve.js';
import type { Site } from './site.js';
import type { Entrance, Visit } from './visit.js';

export function ticketOf({ entrance }: Visit): Ticket | undefined {
  if (!entrance) return undefined;
  const { user, via, session, key, credential, issuedAt } = entrance;
  if (session) return { userId: user.id, session: session.token.hash };
  if (key) return { userId: user.id, key };
  if (credential) return { userId: user.id, credential, issuedAt };
  return { userId: user.id, credential: { via, source: user.source, issuer: user.issuer, user } };
}

/** What the credential is worth now. One read; or two for HTTP Basic, which has no row that could be deleted. */
export async function redeem(site: Site, ticket: Ticket): Promise<Entrance | Refusal> {
  const { userId, session, key, credential, issuedAt = 0 } = ticket;
  const { backend } = site;
  if (backend && session) {
    const held = await backend.sessions.findHash(session);
    if (!isLive(held)) return held ? 'paused' : 'ended';
    return { user: held.user, via: held.token.data.via, session: held };
  }
  if (backend && key) {
    const user = await backend.keys.findHash(key);
    return isRefusal(user) ? user : { user, via: 'api-key', key };
  }
  // A ticket from before the site had a store is one that nothing could revoke.
  if (!credential || (backend && credential.user)) return 'ended';
  if (backend && issuedAt < (await backend.ssoSessions.allEndedAt())) return 'ended';
  const user = standing(await backend?.store.getAccount(userId), credential, site);
  return isRefusal(user) ? user : { user, via: credential.via, credential, issuedAt };
}

/** Brings the visit up to date, after it has waited for something that its client controls. */
export async function judgeAgain(site: Site, visit: Visit): Promise<void> {
  const ticket = site.backend && ticketOf(visit);
  if (!ticket) return;
  try {
    const verdict = await redeem(site, ticket);
    if (!isRefusal(verdict)) return visit.admit(verdict);
    if (verdict === 'paused') visit.paused = visit.held;
    visit.leave();
  } catch (error) {
    fail(site, visit, error);
  }
}

/** Holds for as long as the visit's user keeps the credential and every role that they have now. */
export function mandateOf(site: Site, visit: Visit): Mandate | undefined {
  const [ticket, roles] = [ticketOf(visit), visit.user?.roles ?? []];
  let isReleased = false;
  return (
    ticket && {
      async check() {
        const verdict = await redeem(site, ticket);
        if (isReleased) return;
        if (isRefusal(verdict))
          throw new ShibkitError('LOGIN_REQUIRED', 'The session ended before this could be done.');
        if (roles.every((role) => verdict.user.roles.includes(role))) return;
        throw new ShibkitError('FORBIDDEN', 'You lost a role before this could be done.');
      },
      releaseIfOf(accountId) {
        isReleased ||= accountId === ticket.userId;
      },
    }
  );
}
