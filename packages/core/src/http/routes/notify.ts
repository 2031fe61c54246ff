import { linkOf } from '../../accounts/sso-sessions.js';
import { ShibkitError } from '../../errors.js';
import { createPace } from '../../limits/pace.js';
import { Queue } from '../../limits/queue.js';
import { MAX_BODY } from '../body.js';
import type { CoreExchange } from '../exchange.js';
import { endSession } from '../log-in.js';
import { redirectReply, textReply } from '../reply.js';
import { noteFault } from '../resolve.js';
import type { CoreRoute } from '../router.js';

function listeners({ site }: CoreExchange) {
  const found = site.sources.sso.flatMap(({ source: { id, notifications }, context }) =>
    notifications ? { id, notifications, context } : [],
  );
  const [first] = found;
  if (!first) throw new ShibkitError('NOT_FOUND', 'No source takes logout notifications.');
  return { first, all: found };
}

/** The message has no signature and needs none: it ends only sessions whose secret ids the sender knows. */
async function backChannel(exchange: CoreExchange, queue: Queue) {
  const { first, all } = listeners(exchange);
  const body = await exchange.site.bodies.read(exchange.incoming, MAX_BODY);
  if (typeof body !== 'string') {
    throw new ShibkitError('INPUT_INVALID', 'A body parser took the logout notification. Put shibkit before it.');
  }
  const { backend } = exchange.site;
  // Each id takes a turn of its own, so that a long message does not keep the next one waiting.
  const inTurn = <Result>(task: () => Promise<Result>) => queue.run(task, { client: exchange.clientAddress });
  const pace = createPace();
  for (const { id, notifications } of all) {
    for (const sessionId of await inTurn(async () => new Set(notifications.read(body)))) {
      await inTurn(async () => {
        await backend?.sessions.endLinked(linkOf(id, sessionId), 'notification');
        await backend?.remember.forgetLinked(linkOf(id, sessionId));
        await pace();
      });
    }
  }
  const { type, body: answer } = first.notifications.acknowledgement;
  return textReply(200, type, answer);
}

/** A GET from another site by design. So it ends no session but one that the notifying source began. */
async function frontChannel(exchange: CoreExchange) {
  const { site, visit, query } = exchange;
  const genuine = listeners(exchange).all.flatMap(({ id, notifications, context }) => {
    const next = notifications.nextUrl(query, context);
    return next ? { id, next } : [];
  });
  if (!genuine[0]) {
    throw new ShibkitError(
      'INPUT_INVALID',
      `A logout notification needs action=logout and a return to the SP's handler.`,
    );
  }
  // With the store down, the browser still goes on. The SP's session then ends, and the back channel reports the fault.
  const began = (origin?: { source: string }) => genuine.some(({ id }) => id === origin?.source);
  if (site.backend && began(visit.held?.data)) {
    await endSession(site, site.backend, visit, 'notification').catch((error) => noteFault(site, error));
  }
  if (began(visit.outside?.ticket?.credential)) await visit.outside?.end();
  return redirectReply(genuine[0].next);
}

export function notifyRoutes(): CoreRoute[] {
  const queue = new Queue('logout notifications', { running: 2, waiting: 400, patience: 10_000, perClient: 200 });
  return [
    { method: 'GET', path: '/notify', passive: true, handle: frontChannel },
    { method: 'POST', path: '/notify', passive: true, handle: (exchange) => backChannel(exchange, queue) },
  ];
}
