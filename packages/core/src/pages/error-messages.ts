import type { ErrorCode, ShibkitError } from '../errors.js';
import type { Locale, Localized } from './locale.js';

/** A heading, and what it means for the person who is reading. The error's own message is for their help desk. */
type Message = Localized<readonly [title: string, summary: string]>;

const BROKEN: Message = {
  en: ['Something went wrong', 'This is a fault of the site, not yours. Please try again later.'],
  ja: ['エラーが発生しました', 'サイト側で問題が発生しました。しばらくしてからもう一度お試しください。'],
};
const MISCONFIGURED: Message = {
  en: [
    'We cannot log you in',
    'This site and its login service are not set up to agree. Its administrator can fix that.',
  ],
  ja: [
    'ログインできません',
    'このサイトと認証サービスの設定が一致していません。サイトの管理者にお問い合わせください。',
  ],
};
const NOT_RELEASED: Message = {
  en: ['We cannot log you in', 'Your organisation did not send the details that this site needs to know you by.'],
  ja: ['ログインできません', 'このサイトの利用に必要な情報が、所属機関から正しく送信されませんでした。'],
};
const UNAVAILABLE: Message = {
  en: [
    'Temporarily unavailable',
    'A service that this site depends on is not answering. Please try again in a moment.',
  ],
  ja: ['一時的に利用できません', '必要なサービスが応答していません。しばらくしてからもう一度お試しください。'],
};
const BAD_REQUEST: Message = {
  en: ['That did not work', 'Something in the request is missing or not valid.'],
  ja: ['処理できませんでした', '入力内容に不足または誤りがあります。'],
};
const NOT_FOUND: Message = {
  en: ['Not found', 'There is nothing at this address.'],
  ja: ['見つかりません', 'お探しのページは存在しません。'],
};

const KEEP_TEXT: Localized<string> = {
  en: 'To keep what you typed in a long form, log in in another tab, then go back in this one and send it again.',
  ja: '入力した内容を残すには、別のタブでログインしてから、このタブで前のページに戻って再送信してください。',
};

const message = (en: Message['en'], ja: Message['ja']): Message => ({ en, ja });
const refused = (en: string, ja: string) => message(['We cannot log you in', en], ['ログインできません', ja]);
const impossible = (en: string, ja: string) => message(['That cannot be done', en], ['この操作はできません', ja]);

const MESSAGES: Record<ErrorCode, Message> = {
  CONFIG_INVALID: BROKEN,
  INTERNAL_ERROR: BROKEN,
  HOOK_FAILED: BROKEN,
  UNTRUSTED_REQUEST: MISCONFIGURED,
  ATTRIBUTE_NOT_MAPPED: MISCONFIGURED,
  HEADER_REPEATED: MISCONFIGURED,
  HEADER_MALFORMED: MISCONFIGURED,
  ENCODING_MISMATCH: MISCONFIGURED,
  ATTRIBUTE_REQUIRED: NOT_RELEASED,
  IDENTIFIER_MISSING: NOT_RELEASED,
  IDENTIFIER_AMBIGUOUS: NOT_RELEASED,
  IDENTIFIER_MALFORMED: NOT_RELEASED,
  SOURCE_UNAVAILABLE: UNAVAILABLE,
  STORE_UNAVAILABLE: UNAVAILABLE,
  SCHEMA_MISMATCH: UNAVAILABLE,
  INPUT_INVALID: BAD_REQUEST,
  METHOD_NOT_ALLOWED: BAD_REQUEST,
  NOT_FOUND,
  USER_NOT_FOUND: NOT_FOUND,
  ISSUER_NOT_ALLOWED: refused(
    'This site is not open to your organisation.',
    'ご所属の機関からは、このサイトを利用できません。',
  ),
  SSO_SESSION_MISSING: refused(
    'The login did not complete. Allow cookies and try again.',
    'ログインが完了しませんでした。Cookie を有効にして、もう一度お試しください。',
  ),
  SSO_SESSION_ENDED: refused(
    'This login was ended, and your organisation did not start a new one. Log out, and then log in again.',
    'このログインは終了しています。いったんログアウトしてから、もう一度ログインしてください。',
  ),
  LOGIN_VETOED: refused('This site has refused your login.', 'このサイトへのログインは許可されていません。'),
  REGISTRATION_CLOSED: refused(
    'You have no account here, and only an administrator can make one.',
    'アカウントがありません。管理者に作成を依頼してください。',
  ),
  IDENTIFIER_REASSIGNED: refused(
    'Your user name seems to have belonged to someone else. An administrator can sort it out.',
    'このユーザー名は以前に別の方が使用していた可能性があります。管理者にお問い合わせください。',
  ),
  CREDENTIALS_INVALID: refused('The login or the password is wrong.', 'ログイン名またはパスワードが正しくありません。'),
  API_KEY_INVALID: refused('The API key is not valid.', 'API キーが無効です。'),
  ACCOUNT_SUSPENDED: refused('Your account is suspended.', 'このアカウントは停止されています。'),
  ACCOUNT_NOT_ACTIVATED: refused(
    'Your account is not activated yet. If we sent you a mail, follow its link.',
    'アカウントはまだ有効になっていません。確認メールが届いている場合は、そのリンクを開いてください。',
  ),
  LOGIN_TAKEN: refused(
    'Another account has this login. If it is yours, log in to it and link this login there.',
    'このログイン名は別のアカウントで使われています。ご自身のものであれば、そちらにログインして連携してください。',
  ),
  EMAIL_TAKEN: refused(
    'Another account has this email. If it is yours, log in to it and link this login there.',
    'このメールアドレスは別のアカウントで使われています。ご自身のものであれば、そちらにログインして連携してください。',
  ),
  ACCOUNT_PENDING: message(
    ['Waiting for approval', 'Your account is waiting for approval by an administrator. Please come back later.'],
    ['承認をお待ちください', 'アカウントは管理者の承認待ちです。承認後にもう一度アクセスしてください。'],
  ),
  LOGIN_REQUIRED: message(
    ['Please log in', 'You need to log in first.'],
    ['ログインしてください', '続けるにはログインが必要です。'],
  ),
  STEP_UP_REQUIRED: message(
    ['Please log in again', 'This needs a fresh or stronger login.'],
    ['再度ログインしてください', 'この操作には再認証が必要です。'],
  ),
  STEP_UP_FAILED: message(
    [
      'A stronger login is needed',
      'This page needs a second factor or a fresh login, and your login did not include one.',
    ],
    ['より強い認証が必要です', 'このページには多要素認証または再認証が必要ですが、確認できませんでした。'],
  ),
  FORBIDDEN: message(
    ['No access', 'You are logged in, but not allowed to do this.'],
    ['アクセスできません', 'この操作を行う権限がありません。'],
  ),
  TOO_MANY_ATTEMPTS: message(
    ['Too many attempts', 'There were too many attempts. Please wait a few minutes.'],
    ['試行回数が多すぎます', '試行回数が上限に達しました。数分後にもう一度お試しください。'],
  ),
  TOKEN_INVALID: message(
    ['This link no longer works', 'It was used already, or has expired. Please start again.'],
    ['このリンクは無効です', '使用済みか、有効期限が切れています。最初からやり直してください。'],
  ),
  INPUT_TOO_LARGE: message(
    ['Too large', 'This is too large to accept or to keep. Log in in another tab, then go back and send it again.'],
    [
      'サイズが大きすぎます',
      '内容が大きすぎるため保持できません。別のタブでログインしてから、前のページに戻って再送信してください。',
    ],
  ),
  INPUT_TOO_SLOW: message(
    ['That took too long', `It did not arrive in time. ${KEEP_TEXT.en}`],
    ['時間内に届きませんでした', `送信に時間がかかりすぎました。${KEEP_TEXT.ja}`],
  ),
  TOO_BUSY: message(
    ['The site is busy', `Please try again in a moment. ${KEEP_TEXT.en}`],
    ['混み合っています', `しばらくしてからもう一度お試しください。${KEEP_TEXT.ja}`],
  ),
  CROSS_SITE_REQUEST: impossible(
    'The request came from another site, so nothing was changed.',
    '別のサイトからの要求のため、処理しませんでした。',
  ),
  PASSWORD_REJECTED: impossible(
    'That password is too easy to guess. Choose a longer one.',
    'そのパスワードは推測されやすいため使えません。より長いものを指定してください。',
  ),
  IDENTIFIER_TAKEN: impossible(
    'That login already belongs to another account.',
    'そのログインはすでに別のアカウントで使われています。',
  ),
  ALREADY_LINKED: impossible(
    'This account already has another login from that organisation.',
    'このアカウントには、同じ機関の別のログインがすでに連携されています。',
  ),
  ROLE_UNKNOWN: impossible('There is no such role.', 'そのロールは存在しません。'),
  TRANSITION_INVALID: impossible(
    'The account is not in a state that allows this.',
    'アカウントの現在の状態では実行できません。',
  ),
  LAST_ADMINISTRATOR: impossible(
    'The site would be left without an administrator.',
    '管理者がいなくなるため実行できません。',
  ),
  LAST_LOGIN: impossible('That is the only way into the account.', '唯一のログイン方法は削除できません。'),
};

export const titleOf = ({ code }: ShibkitError, locale: Locale): string => MESSAGES[code][locale][0];
export const summaryOf = ({ code }: ShibkitError, locale: Locale): string => MESSAGES[code][locale][1];
