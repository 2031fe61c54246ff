import { type Html, html, type UserRecord } from '@shibkit/core';
import type { HtmlPart } from '@shibkit/core/toolkit';
import type { Complaint, View } from './view.js';

/** Someone else's text, which must not turn the words around it right-to-left. */
export const isolated = (text: string | undefined): Html | undefined => (text ? html`<bdi>${text}</bdi>` : undefined);

export const subline = (part: HtmlPart): HtmlPart => part && html`<div class="muted">${part}</div>`;

export function messages({ notice }: View, error?: Complaint): HtmlPart {
  if (error) return html`<p class="alert" role="alert" data-code="${error.code}">${error.message}</p>`;
  return notice && html`<p class="notice" role="status">${notice}</p>`;
}

export function navigation({ kit, t }: View, current: 'users' | 'sources' | 'account', isAdministrator = true): Html {
  const tab = (name: typeof current, path: string) =>
    html`<a href="${kit.urls.path(path)}"${name === current && html` aria-current="true"`}>${t[name]}</a>`;
  return html`<nav aria-label="${t.sections}">
${isAdministrator && [tab('users', '/admin'), tab('sources', '/admin/sources')]}
${tab('account', '/account')}
<a href="${kit.auth.logoutUrl()}">${t.logOut}</a>
</nav>`;
}

/** Leaves out the terms that have no value. */
export const facts = (entries: [term: string, value: HtmlPart][], style = ''): Html =>
  html`<dl class="${style}">${entries.map(([term, value]) => value && html`<dt>${term}</dt><dd>${value}</dd>`)}</dl>`;

interface Table<Row> {
  /** The first names the row. On a phone, the others stand below it, each after its heading. */
  columns: [heading: string, cell: (row: Row) => HtmlPart][];
  actions?(row: Row): HtmlPart;
  empty?: string;
}

export function table<Row>({ t }: View, rows: readonly Row[], { columns, actions, empty = t.none }: Table<Row>): Html {
  if (rows.length === 0) return html`<p class="muted">${empty}</p>`;
  const hasActions = rows.some((row) => actions?.(row));
  const cells = (row: Row) => [
    columns.map(([heading, cell], i) => html`<td${i > 0 && html` data-label="${heading}"`}>${cell(row)}</td>`),
    hasActions && html`<td class="actions">${actions?.(row)}</td>`,
  ];
  return html`<table>
<thead><tr>${columns.map(([heading]) => html`<th scope="col">${heading}</th>`)}
${hasActions && html`<th scope="col"><span class="unseen">${t.actions}</span></th>`}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${cells(row)}</tr>\n`)}</tbody>
</table>`;
}

interface Control {
  /** What it acts on, for a screen reader that lists the page's buttons. */
  about?: string;
  style?: string;
}

const caption = (label: string, about?: string) =>
  html`${label}${about && html`<span class="unseen"> ${about}</span>`}`;

export function postButton(
  action: string,
  label: string,
  { about, style = 'small', fields = {} }: Control & { fields?: Record<string, string | undefined> } = {},
): Html {
  const hidden = Object.entries(fields).map(
    ([name, value]) => value !== undefined && html`<input type="hidden" name="${name}" value="${value}">`,
  );
  return html`<form method="post" action="${action}">${hidden}<button class="${style}">${caption(label, about)}</button></form>`;
}

export const linkButton = (url: string, label: string, { about, style = 'small' }: Control = {}): Html =>
  html`<a class="button ${style}" href="${url}">${caption(label, about)}</a>`;

export const badge = (text: string, style = ''): Html => html`<span class="badge ${style}">${text}</span> `;

const STATUS_STYLE = { passive: '', pending: 'info', active: 'good', suspended: 'danger', deleted: '' };

export const statusBadge = ({ t }: View, { status, awaiting }: UserRecord): Html =>
  badge(status === 'pending' && awaiting === 'email' ? t.awaitingEmail : t.statuses[status], STATUS_STYLE[status]);

/** The account that approving a pending one would add its login to. */
export const linkTarget = ({ kit, t }: View, { linkTo }: UserRecord): HtmlPart =>
  linkTo && html`<a href="${kit.urls.path(`/admin/users/${linkTo}`)}">${t.linkTarget}</a>`;
