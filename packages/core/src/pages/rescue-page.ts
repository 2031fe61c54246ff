import { type Html, html, unsafeHtml } from './html.js';
import type { Locale } from './locale.js';
import type { Page } from './render.js';
import { KEEP_SCRIPT, RESUME_SCRIPT } from './rescue-scripts.js';

/** A file has its name as the value, and a password has none. The user gives both again. */
export interface RescuedField {
  name: string;
  type: 'hidden' | 'file' | 'password';
  value: string;
}

interface Rescued {
  id: string;
  action: string;
  enctype: string;
  fields: readonly RescuedField[];
}

const TEXT = {
  en: {
    title: 'Log in to send your form',
    about: 'Your form has not been sent, because you need to log in first. What you typed is safe.',
    sameTab: 'Log in and continue',
    steps: 'Keep this tab open. Log in in a new tab, then come back and send the form.',
    newTab: 'Log in in a new tab',
    send: 'Send the form',
    file: 'Choose the file again.',
    password: 'Passwords are never kept. Type it again.',
    unavailable: 'Temporarily unavailable',
    retry: 'Your form has not been sent, because the site is not answering. Keep this tab open, and try again shortly.',
    resumed: 'You are logged in',
    ready: (name: string) => `Your form is ready to be sent as ${name}.`,
    preview: 'What will be sent',
    elsewhere: 'If your form is waiting in another tab, go back there and send it.',
    home: 'Back to the site',
  },
  ja: {
    title: 'ログインして送信を続けます',
    about: 'ログインが必要なため、フォームはまだ送信されていません。入力した内容は保持されています。',
    sameTab: 'ログインして続ける',
    steps: 'このタブを開いたまま新しいタブでログインし、戻ってからフォームを送信してください。',
    newTab: '新しいタブでログイン',
    send: 'フォームを送信',
    file: 'ファイルをもう一度選択してください。',
    password: 'パスワードは保持されません。もう一度入力してください。',
    unavailable: '一時的に利用できません',
    retry:
      'サイトが応答しないため、フォームは送信されていません。このタブを開いたまま、しばらくしてから再送信してください。',
    resumed: 'ログインしました',
    ready: (name: string) => `${name} としてフォームを送信できます。`,
    preview: '送信する内容',
    elsewhere: '別のタブでフォームが送信待ちの場合は、そのタブに戻って送信してください。',
    home: 'サイトに戻る',
  },
};

const SLICE = 8 * 1024;

/** The fields as markup, which may be megabytes. It is made in slices, and `onSlice` hears the length of each. */
export async function heldInputs(
  fields: readonly RescuedField[],
  locale: Locale,
  onSlice: (length: number) => Promise<void>,
): Promise<Html> {
  const t = TEXT[locale];
  let markup = '';
  const add = (part: Html) => {
    markup += part;
    return onSlice(String(part).length);
  };
  for (const { name, type, value } of fields) {
    if (type !== 'hidden') {
      await add(
        html`<label>${name} <span class="muted">${t[type]} ${value}</span><input type="${type}" name="${name}" data-filename="${value}"></label>`,
      );
      continue;
    }
    await add(html`<input type="hidden" name="${name}" value="`);
    for (let start = 0; start < value.length; start += SLICE) await add(html`${value.slice(start, start + SLICE)}`);
    markup += '">';
  }
  return unsafeHtml(markup);
}

function heldForm({ action, enctype }: Rescued, inputs: Html, t: (typeof TEXT)[Locale]): Html {
  return html`<form method="post" action="${action}" enctype="${enctype}" accept-charset="UTF-8">
    <div data-rescue="fields">${inputs}</div>
    <div class="stack"><button>${t.send}</button></div>
  </form>`;
}

export function retryPage(form: Rescued, inputs: Html, locale: Locale): Page {
  const t = TEXT[locale];
  return {
    name: 'retry',
    title: t.unavailable,
    status: 503,
    data: form,
    body: html`<p>${t.retry}</p>${heldForm(form, inputs, t)}`,
  };
}

export function rescuePage(
  form: Rescued,
  inputs: Html,
  links: { sameTab?: string; newTab: string },
  locale: Locale,
): Page {
  const t = TEXT[locale];
  const { id, action, enctype } = form;
  const body = html`<p>${t.about}</p>
${
  links.sameTab &&
  html`<div class="stack" data-rescue="with-script" hidden>
  <a class="button primary" href="${links.sameTab}" data-rescue="same-tab" data-id="${id}" data-action="${action}" data-enctype="${enctype}">${t.sameTab}</a>
</div>`
}
<div data-rescue="without-script">
  <p>${t.steps}</p>
  <p class="stack"><a class="button primary" href="${links.newTab}" target="_blank" rel="noopener">${t.newTab}</a></p>
  ${heldForm(form, inputs, t)}
</div>`;
  return { name: 'rescue', title: t.title, status: 401, data: { ...form, links }, body, script: KEEP_SCRIPT };
}

export function resumePage(data: { id: string; name: string; homeUrl: string }, locale: Locale): Page {
  const t = TEXT[locale];
  const body = html`<div data-rescue="kept" data-id="${data.id}" data-file="${t.file}" data-password="${t.password}" hidden>
  <p>${t.ready(data.name)}</p>
  <details class="panel">
    <summary>${t.preview}</summary>
    <p><code data-rescue="target"></code></p>
    <dl data-rescue="preview"></dl>
  </details>
  <form method="post" accept-charset="UTF-8" data-rescue="form">
    <div data-rescue="fields"></div>
    <div class="stack"><button class="primary">${t.send}</button></div>
  </form>
</div>
<p data-rescue="elsewhere">${t.elsewhere}</p>
<p class="links"><a href="${data.homeUrl}">${t.home}</a></p>`;
  return { name: 'resume', title: t.resumed, data, body, script: RESUME_SCRIPT };
}
