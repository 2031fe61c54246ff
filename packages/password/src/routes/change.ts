import { ShibkitError } from '@shibkit/core';
import type { Exchange, Route } from '@shibkit/core/toolkit';
import { announceChange, type Context, submitting, usesPassword } from '../context.js';
import { type Complaint, mistake } from '../mistake.js';
import { changedPage, changePage } from '../pages/password-pages.js';
import { readNewPassword } from '../password-rules.js';

export function changeRoutes(context: Context): Route[] {
  const { auth, urls } = context.kit;
  const { minLength } = context.settings;

  async function open(exchange: Exchange) {
    const { returnTo, locale } = exchange;
    const user = await auth.users.get(exchange.user?.id ?? '');
    if (!user || !usesPassword(user)) {
      throw new ShibkitError('FORBIDDEN', 'This account has no password on this site. Change it where you log in.');
    }
    const action = urls.path('/password', { return_to: returnTo });
    const data = { login: user.login, minLength, action, backUrl: urls.absolute(returnTo) };
    return { user, page: (error?: Complaint) => changePage({ ...data, error }, locale) };
  }

  async function submit(exchange: Exchange) {
    const { user, page } = await open(exchange);
    return submitting(exchange, page, async () => {
      const fields = await exchange.fields();
      const password = readNewPassword(fields, user, minLength);
      await exchange.confirmPassword(fields.text('current')).catch(explainWrongPassword);
      await auth.users.setPassword(user.id, password);
      announceChange(context, user, exchange.locale);
      // That ended every session. This browser gets a new one, which a stolen copy of its cookie does not open.
      await exchange.logIn({ login: user.login, password });
      return exchange.page(changedPage({ loggedIn: true, next: urls.absolute(exchange.returnTo) }, exchange.locale));
    });
  }

  const common = { path: '/password', requires: { login: true } } as const;
  return [
    { ...common, method: 'GET', handle: async (exchange) => exchange.page((await open(exchange)).page()) },
    { ...common, method: 'POST', secrets: ['current', 'password', 'confirmation'], handle: submit },
  ];
}

function explainWrongPassword(error: unknown): never {
  if (!(error instanceof ShibkitError) || error.code !== 'CREDENTIALS_INVALID') throw error;
  throw mistake(error.code, 'current', {
    en: 'The current password is wrong.',
    ja: '現在のパスワードが正しくありません。',
  });
}
