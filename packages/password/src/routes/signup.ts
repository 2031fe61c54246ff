import { ShibkitError } from '@shibkit/core';
import { digest, type Exchange, type Reply, type Route, randomToken } from '@shibkit/core/toolkit';
import { checkAllowed, checkLoginIsFree, loginTaken, parseApplicant } from '../applicant.js';
import { type Context, isOwner, limitClient, SOURCE_ID, submitting } from '../context.js';
import { duration, lettersIn } from '../mail/letters.js';
import { type Complaint, mistake } from '../mistake.js';
import type { Applicant } from '../options.js';
import { signupPage, signupPendingPage, signupSentPage } from '../pages/signup-pages.js';
import { readNewPassword } from '../password-rules.js';

export const SIGNUP_COOKIE = 'signup';

export function signupRoutes(context: Context): Route[] {
  const { kit, settings } = context;
  const { registration, minLength } = settings;

  function page({ returnTo, locale }: Exchange, typed?: Applicant, error?: Complaint) {
    const to = (path: string) => kit.urls.path(path, { return_to: returnTo });
    return signupPage(
      { ...typed, error, registration, minLength, action: to('/signup'), loginUrl: to('/login') },
      locale,
    );
  }

  function submit(exchange: Exchange): Promise<Reply> {
    let typed: Applicant | undefined;
    return submitting(
      exchange,
      (error) => page(exchange, typed, error),
      async () => {
        const fields = await exchange.fields();
        typed = { login: fields.text('login'), email: fields.text('email'), name: fields.optional('name') };
        const applicant = parseApplicant(typed);
        const password = readNewPassword(fields, applicant, minLength);
        await limitClient(context, 'signup', exchange);
        await checkAllowed(settings, applicant);
        await checkLoginIsFree(kit.auth.users, applicant.login);
        return (registration === 'email' ? applyByMail : register)(context, exchange, applicant, password);
      },
    );
  }

  return [
    { method: 'GET', path: '/signup', handle: (exchange) => exchange.page(page(exchange)) },
    { method: 'POST', path: '/signup', handle: submit },
  ];
}

/** The address is not even looked up until the answer has gone, so the answer cannot depend on it. */
async function applyByMail(context: Context, exchange: Exchange, applicant: Applicant, password: string) {
  const { kit, settings, hasher, outbox, applications } = context;
  const { locale } = exchange;
  const { email } = applicant;
  const expiresIn = settings.linkLifetime.activate;
  const passwordHash = await kit.takeTurn(exchange, () => hasher.hash(password));
  const browser = randomToken();
  exchange.setCookie(SIGNUP_COOKIE, browser, expiresIn);

  outbox.later(async () => {
    const letters = lettersIn(locale, kit);
    const holder = await kit.auth.users.find({ email });
    if (isOwner(holder)) return outbox.send('signup', holder.email, () => letters.registered(kit.urls.route('/login')));
    return outbox.send('signup', email, async () => {
      const token = await applications.file({ ...applicant, passwordHash, browser: digest(browser) }, expiresIn);
      return letters.activate(kit.urls.route('/activate', { token }), duration(expiresIn, locale));
    });
  });
  return exchange.page(signupSentPage({ email, expiresIn, signupUrl: kit.urls.path('/signup') }, locale));
}

async function register({ kit, settings }: Context, exchange: Exchange, applicant: Applicant, password: string) {
  const status = settings.registration === 'automatic' ? 'active' : 'pending';
  const user = { ...applicant, emailConfirmed: false, password, status, source: SOURCE_ID } as const;
  await kit.takeTurn(exchange, () => kit.auth.users.create(user)).catch(explainClash);
  const next = kit.urls.absolute(exchange.returnTo);
  if (status === 'pending') return exchange.page(signupPendingPage({ homeUrl: next }, exchange.locale));
  return exchange.redirect(next, { user: await exchange.logIn({ login: applicant.login, password }) });
}

export function explainClash(error: unknown): never {
  const code = error instanceof ShibkitError && error.code;
  if (code === 'LOGIN_TAKEN' || code === 'IDENTIFIER_TAKEN') throw loginTaken();
  if (code !== 'EMAIL_TAKEN') throw error;
  throw mistake(code, 'email', {
    en: 'That email address already has an account. Log in to it instead.',
    ja: 'そのメールアドレスはすでに登録されています。登録済みのアカウントでログインしてください。',
  });
}
