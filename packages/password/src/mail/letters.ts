import type { Locale } from '@shibkit/core';
import type { Kit, Localized } from '@shibkit/core/toolkit';

export interface Letter {
  subject: string;
  text: string;
}

const letter = (subject: string, ...paragraphs: string[]): Letter => ({
  subject,
  text: `${paragraphs.join('\n\n')}\n`,
});

/** Such as "24 hours", rounded down. */
export function duration(seconds: number, locale: Locale): string {
  const [unit, size] = seconds >= 3600 ? ['hour', 3600] : seconds >= 60 ? ['minute', 60] : ['second', 1];
  const words = new Intl.NumberFormat(locale, { style: 'unit', unit, unitDisplay: 'long' }).format(
    Math.floor(seconds / size),
  );
  return locale === 'ja' ? words.replace(' ', '') : words;
}

// Nothing that a stranger typed goes into a mail, or the sign-up form would carry their spam.
const english = (site: string) => ({
  activate: (link: string, time: string) =>
    letter(
      `Activate your account at ${site}`,
      `To finish signing up at ${site}, open this link within ${time}:`,
      link,
      'If you did not sign up, ignore this mail. No account has been made.',
    ),
  registered: (link: string) =>
    letter(
      `You already have an account at ${site}`,
      `Someone tried to sign up at ${site} with this address, which already has an account. You can log in here:`,
      link,
      'If that was not you, ignore this mail. Nothing has changed.',
    ),
  reset: (link: string, time: string, login: string) =>
    letter(
      `Reset your password at ${site}`,
      `Your login name is: ${login}`,
      `To choose a new password, open this link within ${time}:`,
      link,
      'If you did not ask for this, ignore this mail. Your password has not changed.',
    ),
  changed: (link: string, login: string) =>
    letter(
      `Your password at ${site} was changed`,
      `The password of your account "${login}" was changed, and your other devices were logged out.`,
      "If that was not you, choose a new password here at once, and tell the site's administrator:",
      link,
    ),
  linked: (link: string, login: string, source: string) =>
    letter(
      `A login was linked to your account at ${site}`,
      `Your account "${login}" can now also be opened with a login from ${source}.`,
      "If that was not you, unlink it here at once, change your password, and tell the site's administrator:",
      link,
    ),
});

const japanese: typeof english = (site) => ({
  activate: (link, time) =>
    letter(
      `【${site}】アカウント登録の確認`,
      `${site} への登録を完了するには、${time}以内に次のリンクを開いてください。`,
      link,
      'お心当たりがない場合は、このメールを破棄してください。アカウントは作成されていません。',
    ),
  registered: (link) =>
    letter(
      `【${site}】このメールアドレスは登録済みです`,
      `${site} にこのメールアドレスで登録の申し込みがありましたが、すでにアカウントがあります。次のページからログインしてください。`,
      link,
      'お心当たりがない場合は、このメールを破棄してください。アカウントに変更はありません。',
    ),
  reset: (link, time, login) =>
    letter(
      `【${site}】パスワードの再設定`,
      `ログイン名: ${login}`,
      `新しいパスワードを設定するには、${time}以内に次のリンクを開いてください。`,
      link,
      'お心当たりがない場合は、このメールを破棄してください。パスワードは変更されていません。',
    ),
  changed: (link, login) =>
    letter(
      `【${site}】パスワードが変更されました`,
      `アカウント「${login}」のパスワードが変更され、ほかの端末からはログアウトしました。`,
      'お心当たりがない場合は、すぐに次のページからパスワードを再設定し、サイトの管理者にご連絡ください。',
      link,
    ),
  linked: (link, login, source) =>
    letter(
      `【${site}】ログイン方法が追加されました`,
      `アカウント「${login}」に、${source} のログインが連携されました。`,
      'お心当たりがない場合は、すぐに次のページで連携を解除してパスワードを変更し、サイトの管理者にご連絡ください。',
      link,
    ),
});

const LETTERS: Localized<typeof english> = { en: english, ja: japanese };

export const lettersIn = (locale: Locale, { urls }: Kit) => LETTERS[locale](new URL(urls.origin).host);
