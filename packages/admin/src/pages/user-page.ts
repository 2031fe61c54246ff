import { type Html, html, type SessionRecord, type UserRecord } from '@shibkit/core';
import type { HtmlPart, Page } from '@shibkit/core/toolkit';
import type { HeldRole } from '../role-reasons.js';
import {
  facts,
  isolated,
  linkButton,
  linkTarget,
  messages,
  navigation,
  postButton,
  statusBadge,
  subline,
  table,
} from './elements.js';
import { attributesSection, rolesSection, sessionsSection } from './sections.js';
import type { Complaint, View } from './view.js';

interface UserData {
  user: UserRecord;
  roles: HeldRole[];
  sessions: SessionRecord[];
  error?: Complaint;
}

const urlOf = ({ kit }: View, { id }: UserRecord, action: string) => kit.urls.path(`/admin/users/${id}/${action}`);

export function userPage(data: UserData, view: View): Page {
  const { t, time } = view;
  const { user, roles, sessions } = data;
  const revoke = ({ role, granted }: HeldRole) =>
    granted && postButton(urlOf(view, user, 'revoke'), t.revoke, { about: role, fields: { role } });
  const profile = facts([
    [t.status, statusBadge(view, user)],
    [t.name, isolated(user.name)],
    [t.email, user.email && [isolated(user.email), user.emailConfirmed === false && subline(t.awaitingEmail)]],
    [t.linkTo, linkTarget(view, user)],
    [t.source, view.label(user.source)],
    [t.created, time(user.createdAt)],
    [t.lastLogin, time(user.lastLoginAt) ?? t.never],
    ['ID', html`<code>${user.id}</code>`],
  ]);
  const details = [
    stateButtons(view, user),
    rolesSection(view, roles, revoke),
    grantForm(view, user),
    identifiersSection(view, user),
    attributesSection(t.attributes, user.attributes),
    sessionsSection(view, sessions, `/admin/users/${user.id}`),
    sessions.length > 1 && postButton(urlOf(view, user, 'sessions/revoke'), t.endAll),
  ];
  const body = html`${navigation(view, 'users')}${messages(view, data.error)}
${profile}${user.status !== 'deleted' && details}`;
  return { name: 'admin-user', title: user.login, data, body, wide: true };
}

function stateButtons(view: View, user: UserRecord): Html {
  const { t } = view;
  const button = (action: 'approve' | 'suspend' | 'unsuspend', style = 'small') =>
    postButton(urlOf(view, user, action), t[action], { style });
  return html`<div class="row">
${(user.status === 'pending' || user.status === 'passive') && button('approve', 'small primary')}
${button(user.status === 'suspended' ? 'unsuspend' : 'suspend')}
${linkButton(urlOf(view, user, 'delete'), t.delete, { style: 'small danger' })}
</div>`;
}

function grantForm(view: View, user: UserRecord): Html {
  const { kit, t } = view;
  const names = [...new Set(kit.roles.names.map((name) => name.replace(/@\{.*/, '')))];
  const takesScope = names.some((name) => kit.roles.isDeclared(`${name}@scope`));
  return html`<form class="row" method="post" action="${urlOf(view, user, 'grant')}">
<label>${t.role} <select name="role" required><option value=""></option>${names.map((name) => html`<option>${name}</option>`)}</select></label>
${takesScope && html`<label>${t.scope} <input name="scope" autocapitalize="none" spellcheck="false"></label>`}
<button>${t.grant}</button>
</form>`;
}

function identifiersSection(view: View, user: UserRecord): HtmlPart {
  const { t } = view;
  const canRemove = user.identifiers.length > 1;
  const refusal = (source: string, issuer?: string) =>
    user.logins?.some((login) => login.source === source && login.issuer === issuer && login.refused) &&
    subline(t.loginRefused);
  const identifiers = table(view, user.identifiers, {
    columns: [
      [t.value, ({ value }) => isolated(value)],
      [t.attribute, ({ attribute }) => attribute],
      [t.source, ({ source, issuer }) => [view.label(source), subline(isolated(issuer)), refusal(source, issuer)]],
    ],
    actions: (own) =>
      canRemove && postButton(urlOf(view, user, 'unlink'), t.remove, { about: own.value, fields: { ...own } }),
  });
  return html`<h2>${t.identifiers}</h2>${canRemove && html`<p class="muted">${t.identifiersAbout}</p>`}${identifiers}`;
}

export function deletePage(data: { user: UserRecord }, view: View): Page {
  const { kit, t } = view;
  const { user } = data;
  const who = facts(
    [
      [t.login, isolated(user.login)],
      [t.name, isolated(user.name)],
      [t.email, isolated(user.email)],
    ],
    'panel',
  );
  const body = html`<p>${t.deleteAbout}</p>${who}
<form method="post" action="${urlOf(view, user, 'delete')}" class="stack">
<button class="danger">${t.delete}</button>
${linkButton(kit.urls.path(`/admin/users/${user.id}`), t.cancel, { style: '' })}
</form>`;
  return { name: 'admin-delete', title: t.deleteTitle, data, body };
}
