import { type Html, html, type UserRecord } from '@shibkit/core';
import type { Page } from '@shibkit/core/toolkit';
import {
  badge,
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
import type { View } from './view.js';

interface Listing {
  users: UserRecord[];
  next?: string;
}

interface UserListData extends Listing {
  filter: { search?: string; status?: string; role?: string };
  after?: string;
  /** The oldest pending accounts, on the unfiltered first page. */
  queue?: Listing;
}

const SHOWN_ROLES = 4;

export function userListPage(data: UserListData, view: View): Page {
  const { kit, t, time } = view;
  const { users, next, filter, after, queue } = data;
  const pageLink = (label: string, cursor?: string) =>
    html`<a href="${kit.urls.path('/admin', { ...filter, after: cursor })}">${label}</a>`;
  const roleBadges = ({ roles }: UserRecord) => [
    roles.slice(0, SHOWN_ROLES).map((role) => badge(role)),
    roles.length > SHOWN_ROLES && `+${roles.length - SHOWN_ROLES}`,
  ];
  const list = table(view, users, {
    columns: [
      [t.user, (user) => who(view, user)],
      [t.status, (user) => statusBadge(view, user)],
      [t.roles, roleBadges],
      [t.lastLogin, ({ lastLoginAt }) => time(lastLoginAt)],
    ],
    actions: (user) => filter.status === 'pending' && verdicts(view, user),
    empty: t.noMatch,
  });
  const body = html`${navigation(view, 'users')}${messages(view)}
${queue && queue.users.length > 0 && queueSection(view, queue)}
<h2>${t.allUsers}</h2>
${searchForm(view, filter)}
${list}
${(after || next) && html`<p class="links">${after && pageLink(t.firstPage)}${next && pageLink(t.nextPage, next)}</p>`}`;
  return { name: 'admin', title: t.admin, data, body, wide: true };
}

function who(view: View, user: UserRecord): Html {
  const { kit, t } = view;
  const { id, login, name, email } = user;
  const details = [name, email === login ? undefined : email].filter(Boolean).map(isolated);
  return html`<a href="${kit.urls.path(`/admin/users/${id}`)}">${isolated(login)}</a>
${details.length > 0 && subline(details.map((detail, i) => [i > 0 && ' · ', detail]))}
${user.linkTo && subline([t.linkTo, ': ', linkTarget(view, user)])}`;
}

function verdicts({ kit, t }: View, { id, login }: UserRecord): Html {
  const approve = kit.urls.path(`/admin/users/${id}/approve`, { from: 'list' });
  return html`${postButton(approve, t.approve, { about: login, style: 'small primary' })}
${linkButton(kit.urls.path(`/admin/users/${id}/delete`), t.decline, { about: login })}`;
}

function queueSection(view: View, { users, next }: Listing): Html {
  const { kit, t, time } = view;
  const queue = table(view, users, {
    columns: [
      [t.user, (user) => [who(view, user), user.awaiting === 'email' && statusBadge(view, user)]],
      [t.source, ({ source, identifiers }) => [view.label(source), subline(isolated(identifiers[0]?.issuer))]],
      [t.created, ({ createdAt }) => time(createdAt)],
    ],
    actions: (user) => verdicts(view, user),
  });
  return html`<h2>${t.queue}</h2>${queue}
${next && html`<p><a href="${kit.urls.path('/admin', { status: 'pending' })}">${t.wholeQueue}</a></p>`}`;
}

function searchForm({ kit, t }: View, { search, status, role }: UserListData['filter']): Html {
  const statuses = Object.entries(t.statuses).map(
    ([value, label]) => html`<option value="${value}"${value === status && html` selected`}>${label}</option>`,
  );
  return html`<form class="row" role="search" action="${kit.urls.path('/admin')}">
<label>${t.searchFor} <input type="search" name="search" value="${search}" maxlength="256"></label>
<label>${t.status} <select name="status"><option value="">${t.anyStatus}</option>${statuses}</select></label>
<label>${t.role} <input name="role" value="${role}" autocapitalize="none" spellcheck="false"></label>
<button>${t.search}</button>
</form>`;
}
