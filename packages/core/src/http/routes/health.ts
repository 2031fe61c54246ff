import { jsonReply } from '../reply.js';
import type { CoreRoute } from '../router.js';

/** Anyone may ask, so it says nothing of what is wrong. */
export const healthRoute: CoreRoute = {
  method: 'GET',
  path: '/health',
  passive: true,
  givesWay: true,
  async handle({ site }) {
    const { ok } = await site.health();
    const reply = jsonReply({ ok }, ok ? 200 : 503);
    if (!ok) reply.headers['Retry-After'] = '5';
    return reply;
  },
};
