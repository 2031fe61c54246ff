import { html } from './html.js';
import type { Locale } from './locale.js';
import type { Page } from './render.js';

const TEXT = {
  en: {
    logout: 'Log out',
    who: (name: string) => `You are logged in as ${name}.`,
    ask: 'Do you want to log out?',
    cancel: 'Cancel',
    failed:
      'You are not logged out, because the site could not save it. Try again. On a shared computer, close the browser.',
    done: 'You are logged out',
    sso: 'Your organisation may still know you on this browser. On a shared computer, close it.',
    home: 'Back to the site',
    login: 'Log in again',
  },
  ja: {
    logout: 'ログアウト',
    who: (name: string) => `${name} としてログインしています。`,
    ask: 'ログアウトしますか？',
    cancel: 'キャンセル',
    failed:
      'サイト側の問題により、ログアウトできませんでした。もう一度お試しください。共用の端末では、ブラウザーを閉じてください。',
    done: 'ログアウトしました',
    sso: '所属機関へのログイン状態は残っている場合があります。共用の端末では、ブラウザーを閉じてください。',
    home: 'サイトに戻る',
    login: 'もう一度ログイン',
  },
};

export function logoutPage(
  data: { action: string; cancel: string; name?: string; failed?: true },
  locale: Locale,
): Page {
  const t = TEXT[locale];
  const body = html`${data.failed && html`<p class="alert" role="alert">${t.failed}</p>`}<p>${data.name && t.who(data.name)} ${t.ask}</p>
<form method="post" action="${data.action}" class="stack">
  <button class="primary">${t.logout}</button>
  <a class="button" href="${data.cancel}">${t.cancel}</a>
</form>`;
  return { name: 'logout', title: t.logout, data, body };
}

export function loggedOutPage(data: { homeUrl: string; loginUrl: string; sso: boolean }, locale: Locale): Page {
  const t = TEXT[locale];
  const body = html`${data.sso && html`<p>${t.sso}</p>`}
<p class="links"><a href="${data.homeUrl}">${t.home}</a> <a href="${data.loginUrl}">${t.login}</a></p>`;
  return { name: 'logged-out', title: t.done, data, body };
}
