import type { Locale, UserRecord } from '@shibkit/core';
import type { Exchange, Route } from '@shibkit/core/toolkit';
import { linkInvalid } from '../applications.js';
import { announceChange, type Context, limitClient, submitting, tokenOf, usesPassword } from '../context.js';
import { duration, lettersIn } from '../mail/letters.js';
import type { Complaint } from '../mistake.js';
import { changedPage, forgotPage, forgotSentPage, resetPage } from '../pages/password-pages.js';
import { readNewPassword } from '../password-rules.js';

const PURPOSE = 'reset';

const mayReset = (user: UserRecord | undefined): user is UserRecord =>
  user !== undefined && usesPassword(user) && (user.status === 'active' || user.status === 'pending');

export function forgotRoutes(context: Context): Route[] {
  const { kit, settings, outbox } = context;
  const expiresIn = settings.linkLifetime.reset;
  const loginUrl = kit.urls.path('/login');
  const page = ({ locale }: Exchange, error?: Complaint) =>
    forgotPage({ action: kit.urls.path('/forgot'), loginUrl, error }, locale);

  async function mailLink(typed: string, locale: Locale): Promise<void> {
    const users = (await kit.usersWithEmail(typed)).filter(mayReset);
    // Of several accounts that have only typed the address in, any may be its owner's.
    for (const user of users[0]?.emailConfirmed === false ? users : users.slice(0, 1)) await mailTo(user, locale);
  }

  async function mailTo(user: UserRecord, locale: Locale): Promise<void> {
    // To the stored address. The typed one may only fold to the same, and be somebody else's mailbox.
    await outbox.send(PURPOSE, user.email, async () => {
      const link = kit.urls.route('/reset', { token: await kit.tokens.issue(PURPOSE, user.id, expiresIn) });
      return lettersIn(locale, kit).reset(link, duration(expiresIn, locale), user.login);
    });
  }

  const submit = (exchange: Exchange) =>
    submitting(
      exchange,
      (error) => page(exchange, error),
      async () => {
        const email = (await exchange.fields()).text('email', 320);
        await limitClient(context, 'forgot', exchange);
        outbox.later(() => mailLink(email, exchange.locale));
        return exchange.page(forgotSentPage({ expiresIn, loginUrl }, exchange.locale));
      },
    );

  return [
    { method: 'GET', path: '/forgot', handle: (exchange) => exchange.page(page(exchange)) },
    { method: 'POST', path: '/forgot', handle: submit },
  ];
}

export function resetRoutes(context: Context): Route[] {
  const { auth, urls, tokens, resetPassword } = context.kit;
  const { minLength, registration } = context.settings;
  // An account of format 1 does not say whether its address was confirmed. Under these two, it may not have been.
  const isSelfMade = registration === 'automatic' || registration === 'approval';

  async function open({ locale }: Exchange, token: string) {
    const user = await auth.users.get(await tokens.peek(PURPOSE, token));
    if (!mayReset(user)) throw linkInvalid();
    const data = { token, login: user.login, minLength, action: urls.path('/reset') };
    return { user, page: (error?: Complaint) => resetPage({ ...data, error }, locale) };
  }

  async function show(exchange: Exchange) {
    const { page } = await open(exchange, exchange.query.get('token') ?? '');
    return exchange.page(page());
  }

  async function submit(exchange: Exchange) {
    const token = await tokenOf(exchange);
    const { user, page } = await open(exchange, token);
    return submitting(exchange, page, async () => {
      const password = readNewPassword(await exchange.fields(), user, minLength);
      await tokens.redeem(PURPOSE, token);
      await resetPassword(user.id, password, { isSelfMade });
      announceChange(context, user, exchange.locale);
      // An imported account that was never activated: the link has proved its address.
      if (user.awaiting === 'email') await auth.users.approve(user.id);
      return exchange.page(changedPage({ loggedIn: false, next: urls.route('/login') }, exchange.locale));
    });
  }

  return [
    { method: 'GET', path: '/reset', handle: show },
    { method: 'POST', path: '/reset', handle: submit },
  ];
}
