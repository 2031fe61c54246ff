import { request } from 'node:http';
import { memoryStore } from '@shibkit/core';
import { expect, it } from 'vitest';
import { ann, startSite } from './site.js';

const RULES = [
  { path: '/wiki', query: { c: ['edit', 'new page'] } },
  { path: '/admin/users' },
  { path: '/projects/:id/settings' },
  { path: '/files', method: ['delete', 'GET'] },
  { path: '/export', query: { format: 'csv', all: true } },
  { path: '/issues', query: { 'filter[state]': 'secret' } },
  { path: '/山' },
];

const siteWith = (rules, config) => startSite({ ...config, guards: ({ protect }) => ({ '*': protect(rules) }) });

it.each([
  '/admin/users',
  '/admin/users/7/edit',
  '/Admin/USERS/',
  '/admin//users',
  '///admin/users',
  '//host/admin/users',
  '/admin%2Fusers',
  '/admin\\users',
  '/%61dmin/%2575sers',
  '/admin/u%C5%BFers',
  '/admin;x=1/users;jsessionid=2',
  '/admin/./users',
  '/public/../admin/users',
  '/public/%2e%2e/admin/users',
  '/admin/x//../../users/y/..',
  '/admin//../users',
  '/admin/users/../../public',
  '/admin/users#x',
  '/admin/users%00',
  '/projects/a%2Fb/settings',
  '/projects/../settings',
  '/projects/1\\x/settings',
  '/projects/;1/settings',
  '/projects//settings',
  '/projects//;1/settings',
  '/%E5%B1%B1',
  '/wiki?x=1;c=edit',
  '/wiki?c=%65dit',
  '/wiki?c=%2565dit',
  '/wiki?c=edit%20',
  '/wiki?c=new+page',
  '/wiki?c=view,edit',
  '/wiki?C=edit',
  '/wiki?c[]=edit',
  '/wiki?[c]=edit',
  '/wiki?c[toString]=x',
  '/wiki?c.x=1',
  '/wiki?[c]0=]=edit',
  '/wiki?%5Bc%5D0=%5D=edit',
  '/wiki?c[=]=edit',
  '/wiki?c[0]x=view',
  '/wiki?[c]]=view',
  '/issues?filter[state]=secret',
  '/issues?filter[state][]=secret',
  '/issues?[filter][state]=secret',
  '/issues?filter.state=secret',
  '/issues?filter[state]x=]=secret',
  '/wiki?x=%ff&c=edit',
  '/wiki;c=edit',
  '/wiki?x=1?c=edit',
  `/wiki?${'a=1&'.repeat(1500)}c=edit`,
  '/export?all&format=csv',
  '/files',
])('protects %s', async (url) => {
  expect((await (await siteWith(RULES)).get(url)).status).toBe(401);
});

it.each(['/wiki?c=edit\x0e', '/wiki?c=ed\tit', '/wiki?c=%6\n5dit', '/ad\rmin/users', '\x01/admin/users\x1f'])(
  'protects %j, which only a rewrite can produce, as new URL() reads it',
  async (url) => {
    const rewrite = (req, _res, next) => {
      req.url = url;
      next();
    };
    const site = await startSite({ guards: ({ protect }) => ({ '*': rewrite, '/': protect(RULES) }) });
    expect((await site.get('/')).status).toBe(401);
  },
);

it.each([
  '/',
  '/admin',
  '/admin/users2',
  '/x/admin/users',
  '/projects/1',
  '/wiki',
  '/wiki?c=editor',
  '/wiki?p=edit',
  '/wiki?cc=edit',
  '/export?format=csv',
  '/%zz?%',
])('leaves %s open', async (url) => {
  expect((await (await siteWith(RULES)).get(url)).status).toBe(200);
});

it('protects an absolute URL in the request line', async () => {
  const site = await siteWith(RULES);
  const response = await new Promise((resolve) =>
    request(site.url, { path: `${site.url}/admin/users` }, resolve).end(),
  );
  expect(response.resume().statusCode).toBe(401);
});

it('counts HEAD as GET, and a method override as its method', async () => {
  const client = (await siteWith(RULES)).client();
  const responses = await Promise.all([
    client.request('/files', { method: 'HEAD' }),
    client.post('/files?_method=delete'),
    client.post('/files', { headers: { 'X-HTTP-Method-Override': 'DELETE' } }),
    client.post('/files'),
  ]);
  expect(responses.map(({ status }) => status)).toEqual([401, 401, 401, 200]);
});

it('applies every rule that matches, and takes only `true` from a predicate', async () => {
  const rules = [
    { path: '/' },
    { path: '/a', role: 'admin' },
    { path: '/b', when: () => 'yes' },
    { path: '/c', when: async () => true },
  ];
  const site = await siteWith(rules, { roles: { admin: false } });
  const statuses = await Promise.all(['/', '/a', '/b', '/c'].map(async (path) => (await site.get(path, ann())).status));
  expect(statuses).toEqual([200, 403, 403, 200]);
  expect((await site.get('/auth/sso/shibboleth')).status).toBe(302);
});

it('admits no anonymous user through a public permission when the rule asks for more', async () => {
  const open = { permission: 'view', resource: { public: true } };
  const rules = [
    { path: '/a', ...open },
    { path: '/b', ...open, login: true },
    { path: '/c', ...open, maxAge: 60 },
  ];
  const site = await siteWith(rules, { permissions: { anonymous: ['view'] } });
  expect(await Promise.all(['/a', '/b', '/c'].map(async (path) => (await site.get(path)).status))).toEqual([
    200, 401, 401,
  ]);
});

it('takes a key in the URL only if every rule that matches does', async () => {
  const rules = [{ query: { c: 'rss' }, keyInUrl: true }, { query: { c: 'edit' } }];
  const site = await siteWith(rules, { store: memoryStore() });
  const { key } = await site.auth.apiKeys.create((await site.visit(ann())).id);
  const status = async (query) => (await site.get(`/?${query}&key=${key}`)).status;
  expect([await status('c=rss'), await status('c=rss&c=edit')]).toEqual([200, 401]);
});

it('stops start-up at a rule for a built-in route, which it could not enforce', async () => {
  await expect(siteWith([{ path: '/auth/me' }])).rejects.toThrow('is a built-in route');
  expect((await (await siteWith([{ path: '/auth/mine' }])).get('/auth/mine')).status).toBe(401);
});
