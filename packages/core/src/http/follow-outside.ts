import { isRefusal, type Refusal } from '../accounts/standing.js';
import type { Ticket } from '../accounts/ticket.js';
import { redeem, ticketOf } from './judge-again.js';
import type { OutsideSession } from './outside-session.js';
import { fail } from './resolve.js';
import type { Site } from './site.js';
import type { Entrance, Visit } from './visit.js';

/** Makes another library's session follow the credential that it was started with. */
export async function followOutside(
  site: Site,
  visit: Visit,
  outside: OutsideSession,
  afterRoute = false,
): Promise<void> {
  const { ticket } = outside;
  if (!ticket) return;
  const current = ticketOf(visit);
  if (visit.user && current && continues(site, visit, current, ticket))
    return outside.renew(visit.user, current, afterRoute);

  const verdict = await weigh(site, visit, ticket).catch((error): Refusal => {
    fail(site, visit, error);
    return 'paused';
  });
  if (isRefusal(verdict)) return verdict === 'ended' ? outside.end() : outside.pause();
  if (verdict === visit.entrance && current) return outside.renew(verdict.user, current, afterRoute);
  // So that guards, currentUser() and logout see the user that the other library does.
  if (!visit.user && verdict.session) visit.admit(verdict);
  return outside.renew(verdict.user, ticket, false);
}

/** Whether the request's own credential is the ticket's or its successor, which spares a read. */
function continues({ backend }: Site, { replaced }: Visit, current: Ticket, ticket: Ticket): boolean {
  if (current.userId !== ticket.userId) return false;
  if (!backend) return true;
  return ticket.session
    ? [current.session, replaced].includes(ticket.session)
    : !!ticket.key && current.key === ticket.key;
}

async function weigh(site: Site, visit: Visit, ticket: Ticket): Promise<Entrance | Refusal> {
  const { user, via, problem, answers } = visit;
  if (problem && problem.status >= 500) return 'paused';
  if (user && user.id !== ticket.userId && via !== 'api-key') return 'ended';
  const verdict = await redeem(site, ticket);
  // A request beside this one has just replaced the session. This one has the successor, or will get its cookie.
  if (verdict === 'ended' && ticket.session && (await site.backend?.sessions.wasJustReplaced(ticket.session))) {
    return visit.session && visit.entrance ? visit.entrance : 'paused';
  }
  if (isRefusal(verdict) || verdict.via !== 'sso' || user) return verdict;
  // As for a session of our own, the proxy's word wins: that nobody is logged in, or someone who was not admitted.
  const status = answers.find(({ bound }) => bound.source.id === verdict.user.source)?.answer.status;
  if (status === 'anonymous' || (problem && status === 'identified')) return 'ended';
  return status === 'refused' ? 'paused' : verdict;
}
