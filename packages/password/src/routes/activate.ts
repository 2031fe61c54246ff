import { digest, type Exchange, equalSecrets, type Route } from '@shibkit/core/toolkit';
import { type Application, linkInvalid } from '../applications.js';
import { type Context, isOwner, SOURCE_ID, submitting, tokenOf } from '../context.js';
import { type Complaint, mistake } from '../mistake.js';
import { activatedPage, activatePage } from '../pages/signup-pages.js';
import { explainClash, SIGNUP_COOKIE } from './signup.js';

const GUESSES = { max: 10, window: 900 };

/**
 * The link proves the address, but not that its owner chose the password. That takes the browser that signed up, or
 * the password itself. Otherwise the owner might activate, and go on to use, an account that a stranger can open.
 */
export function activateRoutes({ kit, hasher, applications }: Context): Route[] {
  const { urls, auth } = kit;

  async function open(exchange: Exchange, token: string) {
    const application = await applications.find(token);
    const { login, email, browser } = application;
    if (isOwner(await auth.users.find({ email }))) throw linkInvalid();
    const needsPassword = !equalSecrets(digest(exchange.cookie(SIGNUP_COOKIE) ?? ''), browser);
    const data = {
      token,
      login,
      email,
      needsPassword,
      action: urls.path('/activate'),
      signupUrl: urls.path('/signup'),
    };
    return {
      application,
      needsPassword,
      page: (error?: Complaint) => activatePage({ ...data, error }, exchange.locale),
    };
  }

  async function provenPassword(exchange: Exchange, token: string, { passwordHash }: Application): Promise<string> {
    const password = (await exchange.fields()).optional('password') ?? '';
    await kit.limit({ key: `activate ${token}`, ...GUESSES });
    if ((await kit.takeTurn(exchange, () => hasher.check(password, passwordHash))).matches) return password;
    throw mistake('CREDENTIALS_INVALID', 'password', {
      en: 'Enter the password that was chosen at sign-up. If you do not know it, sign up again.',
      ja: '登録時に設定したパスワードを入力してください。わからない場合は、登録をやり直してください。',
    });
  }

  async function show(exchange: Exchange) {
    const { page } = await open(exchange, exchange.query.get('token') ?? '');
    return exchange.page(page());
  }

  async function submit(exchange: Exchange) {
    const token = await tokenOf(exchange);
    const { application, needsPassword, page } = await open(exchange, token);
    const { login, email, name, passwordHash } = application;
    return submitting(exchange, page, async () => {
      const password = needsPassword && (await provenPassword(exchange, token, application));
      // Of two requests that race, the store lets one have the login. The token goes last, so a failure keeps it.
      await auth.users.create({ login, email, name, passwordHash, source: SOURCE_ID }).catch(explainClash);
      await applications.remove(token);
      if (password) return exchange.redirect(urls.absolute(), { user: await exchange.logIn({ login, password }) });
      return exchange.page(activatedPage({ login, loginUrl: urls.path('/login') }, exchange.locale));
    });
  }

  return [
    { method: 'GET', path: '/activate', handle: show },
    { method: 'POST', path: '/activate', handle: submit },
  ];
}
