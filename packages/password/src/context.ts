import type { Locale, UserRecord } from '@shibkit/core';
import { type Exchange, type Kit, type Page, type Reply, tooBusy } from '@shibkit/core/toolkit';
import type { Applications } from './applications.js';
import type { Hasher } from './hashes/hasher.js';
import { lettersIn } from './mail/letters.js';
import type { Outbox } from './mail/outbox.js';
import { type Complaint, complaintOf } from './mistake.js';
import type { Settings } from './options.js';

export const SOURCE_ID = 'password';

/** What the routes work with. */
export interface Context {
  kit: Kit;
  settings: Settings;
  hasher: Hasher;
  outbox: Outbox;
  applications: Applications;
}

/** False for an account that only SSO or a directory opens. */
export const usesPassword = (user: UserRecord): boolean => user.identifiers.some(({ source }) => source === SOURCE_ID);

/** Whether the account has a claim to its address. One that has only typed it in blocks nobody. */
export const isOwner = (user: UserRecord | undefined): user is UserRecord =>
  user !== undefined && user.emailConfirmed !== false;

/** Answers with `submit`, or with the form again if that throws. */
export function submitting(exchange: Exchange, page: (error: Complaint) => Page, submit: () => Promise<Reply>) {
  return submit().catch((cause) =>
    exchange.reject(cause, (summary, error) => page(complaintOf(error, summary, exchange.locale))),
  );
}

/** For what a stranger can ask for, and what may write a row and send a mail. */
export async function limitClient({ kit, settings: { limits }, outbox }: Context, action: string, exchange: Exchange) {
  const { perClient, overall, window } = limits;
  if (outbox.isFull) throw tooBusy('mails to send', 60);
  await kit.limit(
    { key: `${action} from ${exchange.clientAddress}`, max: perClient, window },
    { key: `${action} from anyone`, max: Math.max(overall, perClient), window },
  );
}

/** The token of a mailed link: in the query when it is opened, and in the form after that. */
export async function tokenOf(exchange: Exchange): Promise<string> {
  return (await exchange.fields()).optional('token') ?? exchange.query.get('token') ?? '';
}

export function announceChange({ kit, outbox }: Context, { login, email }: UserRecord, locale: Locale): void {
  outbox.later(() =>
    outbox.send('changed', email, () => lettersIn(locale, kit).changed(kit.urls.route('/forgot'), login)),
  );
}

export function announceLink({ kit, outbox }: Context, userId: string, sourceId: string): void {
  const label = kit.sources.find(({ source }) => source.id === sourceId)?.source.label ?? sourceId;
  const locale = kit.currentLocale();
  outbox.later(async () => {
    const user = await kit.auth.users.get(userId);
    if (!user) return;
    await outbox.send('linked', user.email, () =>
      lettersIn(locale, kit).linked(kit.urls.route('/account'), user.login, label),
    );
  });
}
