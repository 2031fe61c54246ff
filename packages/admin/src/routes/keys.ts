import { ShibkitError } from '@shibkit/core';
import type { Exchange, Fields, Route } from '@shibkit/core/toolkit';
import { type Context, checkFound, ownAccount, RECENT_LOGIN } from '../context.js';
import { keyCreatedPage, newKeyPage } from '../pages/key-pages.js';
import { viewOf } from '../pages/view.js';

export function keyRoutes({ kit }: Context): Route[] {
  const { apiKeys } = kit.auth;

  async function ask(exchange: Exchange) {
    await ownAccount(kit, exchange);
    return exchange.page(newKeyPage({}, viewOf(kit, exchange)));
  }

  async function create(exchange: Exchange) {
    const { id } = await ownAccount(kit, exchange);
    const view = viewOf(kit, exchange);
    try {
      const fields = await exchange.fields();
      const created = await apiKeys.create(id, {
        name: fields.optional('name'),
        expiresIn: lifetimeIn(fields),
        source: exchange.user?.source,
        issuer: exchange.user?.issuer,
      });
      // No redirect, since nothing holds the key after this answer.
      return await exchange.page(keyCreatedPage(created, view));
    } catch (cause) {
      return exchange.reject(cause, (message, { code }) => newKeyPage({ error: { code, message } }, view));
    }
  }

  async function revoke(exchange: Exchange) {
    const { id } = await ownAccount(kit, exchange);
    checkFound(await apiKeys.revoke(id, exchange.params.id ?? ''), 'API key');
    return exchange.redirect(kit.urls.route('/account', { done: 'keyRevoked' }));
  }

  return [
    { method: 'GET', path: '/account/keys', requires: RECENT_LOGIN, handle: ask },
    { method: 'POST', path: '/account/keys', requires: RECENT_LOGIN, handle: create },
    { method: 'POST', path: '/account/keys/:id/revoke', requires: { login: true }, handle: revoke },
  ];
}

function lifetimeIn(fields: Fields): number | undefined {
  const days = fields.optional('days');
  if (days === undefined) return undefined;
  if (!/^[1-9]\d{0,3}$/.test(days)) throw new ShibkitError('INPUT_INVALID', 'The field "days" must be "1" to "9999".');
  return Number(days) * 86_400;
}
