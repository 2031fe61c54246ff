import { ShibkitError, type UserRecord } from '@shibkit/core';
import type { Exchange, Fields, Route } from '@shibkit/core/toolkit';
import { type Context, checkFound } from '../context.js';
import type { Notice } from '../pages/text.js';
import { deletePage, userPage } from '../pages/user-page.js';
import { type Complaint, viewOf } from '../pages/view.js';
import { rolesOfAccount } from '../role-reasons.js';

type Action = (id: string, fields: Fields, exchange: Exchange) => Promise<unknown>;

const MAX_IDENTIFIER = 4096;

export function userRoutes({ kit, administrators }: Context): Route[] {
  const { users, sessions } = kit.auth;

  async function named({ params }: Exchange): Promise<UserRecord> {
    const user = await users.get(params.id ?? '');
    if (!user) throw new ShibkitError('USER_NOT_FOUND', 'No account has this id.');
    return user;
  }

  async function page(exchange: Exchange, error?: Complaint) {
    const user = await named(exchange);
    const data = { user, roles: rolesOfAccount(kit, user), sessions: await sessions.list(user.id), error };
    return userPage(data, viewOf(kit, exchange));
  }

  const action = (path: string, done: Notice, act: Action): Route => ({
    method: 'POST',
    path: `/admin/users/:id/${path}`,
    async handle(exchange) {
      const { id, linkTo } = await named(exchange);
      try {
        await act(id, await exchange.fields(), exchange);
      } catch (cause) {
        return exchange.reject(cause, (message, { code, status }) =>
          page(exchange, { code, message: status >= 500 ? `${viewOf(kit, exchange).t.notSaved} ${message}` : message }),
        );
      }
      const isFromList = exchange.query.get('from') === 'list' || done === 'deleted';
      // An approved link lives on in the account that asked for it.
      const shown = done === 'approved' ? (linkTo ?? id) : id;
      const next = kit.urls.route(isFromList ? '/admin' : `/admin/users/${shown}`, { done });
      return exchange.redirect(next, { user: await users.get(shown) });
    },
  });

  return [
    { method: 'GET', path: '/admin/users/:id', handle: async (exchange) => exchange.page(await page(exchange)) },
    {
      method: 'GET',
      path: '/admin/users/:id/delete',
      handle: async (exchange) => exchange.page(deletePage({ user: await named(exchange) }, viewOf(kit, exchange))),
    },
    action('approve', 'approved', (id) => users.approve(id)),
    action('suspend', 'suspended', (id) => administrators.suspend(id)),
    action('unsuspend', 'unsuspended', (id) => users.unsuspend(id)),
    action('delete', 'deleted', (id) => administrators.delete(id)),
    action('grant', 'granted', (id, fields) => users.grant(id, roleIn(fields))),
    action('revoke', 'revoked', (id, fields) => administrators.revoke(id, roleIn(fields))),
    action('unlink', 'unlinked', (id, fields) =>
      administrators.unlink(id, {
        source: fields.text('source'),
        issuer: fields.optional('issuer', MAX_IDENTIFIER),
        attribute: fields.optional('attribute'),
        value: fields.optional('value', MAX_IDENTIFIER),
      }),
    ),
    action('sessions/revoke', 'sessionsEnded', (id) => sessions.revokeAll(id)),
    action('sessions/:session/revoke', 'sessionEnded', async (id, _fields, { params }) =>
      checkFound(await sessions.revoke(id, params.session ?? ''), 'session'),
    ),
  ];
}

function roleIn(fields: Fields): string {
  const [role, scope] = [fields.text('role').trim(), fields.optional('scope')?.trim()];
  return scope ? `${role}@${scope}` : role;
}
