import { expect, it } from 'vitest';
import { MFA } from '../apps/routes.js';
import { ADMIN, person, staff } from '../deployment.js';

const statuses = (client, paths) => Promise.all(paths.map(async (path) => (await client.get(path)).status));

export function accessSuite(site) {
  it('protects an edit page by its query, however that is spelt', async () => {
    const edits = [
      '/wiki?c=edit',
      '/wiki/?c=edit;p=FrontPage',
      '/wiki?p=FrontPage;c=edit',
      '/WIKI?c=EDIT',
      '/%77iki?%63=%65dit',
      '/wiki?c=view&c=edit',
      '/wiki?c=edit&c=view',
      '/wiki?c[]=edit',
      '/wiki?c%5B0%5D=create',
      '/wiki?[c]0=]=edit',
      '//wiki//?c=edit',
      '/x/../wiki?c=edit',
    ];
    expect(await statuses(site.api(), edits)).toEqual(edits.map(() => 401));
    expect(await statuses(await site.loggedIn(person('sam')), edits)).toEqual(edits.map(() => 403));
    expect(await statuses(site.api(), ['/wiki', '/wiki?c=view;p=edit'])).toEqual([200, 200]);
    expect(await statuses(await site.loggedIn(staff('ann')), ['/wiki?c=edit'])).toEqual([200]);
  });

  it('protects by method, with HEAD counting as GET', async () => {
    expect((await site.api().post('/wiki')).status).toBe(401);
    expect((await site.api().request('/private', { method: 'HEAD' })).status).toBe(401);
  });

  it('gives permissions by project, and to non-members only in public ones', async () => {
    const paths = [
      '/projects/apollo',
      '/projects/apollo/edit',
      '/projects/zeus',
      '/projects/open',
      '/projects/open/edit',
    ];
    const manager = await site.loggedIn(person('max', { isMemberOf: 'proj:apollo:managers' }));
    expect(await statuses(manager, paths)).toEqual([200, 200, 403, 200, 403]);
    expect(await statuses(site.api(), paths)).toEqual([401, 401, 401, 200, 401]);
    expect(await statuses(await site.loggedIn(person('root', { entitlement: ADMIN })), paths)).toEqual(
      paths.map(() => 200),
    );
  });

  it('asks a predicate about the user and the request, and lets nobody through when it fails', async () => {
    const client = await site.loggedIn(person('sam'));
    const paths = ['/mine?owner=sam@example.org', '/mine?owner=ann@example.org', '/faulty'];
    expect(await statuses(client, paths)).toEqual([200, 403, 500]);
  });

  it('steps a password session up to MFA', async () => {
    const client = await site.loggedIn(person('sam'));
    expect((await client.get('/mfa')).json()).toMatchObject({ status: 401, code: 'STEP_UP_REQUIRED' });
    const { loginUrl } = (await client.get('/mfa')).json();
    const response = await site.sp.login(client, person('sam', {}, { authnContext: MFA }), loginUrl);
    expect(response.authnRequest.authnContexts).toEqual([MFA]);
    expect([response.url, response.status]).toEqual([`${site.sp.url}/mfa`, 200]);
  });

  it('refuses a weak answer after asking once', async () => {
    const browser = site.browser();
    await site.sp.login(browser, person('sam'), '/notes');
    const asked = site.sp.idp.requests.length;
    const response = await site.sp.login(browser, person('sam'), '/mfa');
    expect([response.status, response.body]).toEqual([403, expect.stringContaining('STEP_UP_FAILED')]);
    expect(site.sp.idp.requests.length).toBe(asked + 1);
    expect((await browser.get('/notes')).status).toBe(200);
  });

  it('forces a new login for maxAge, and checks the time that comes back', async () => {
    const old = person('sam', {}, { authnInstant: new Date(Date.now() - 7_200_000) });
    const browser = site.browser();
    await site.sp.login(browser, old, '/notes');
    const stale = await site.sp.login(browser, old, '/fresh');
    expect([stale.authnRequest.forceAuthn, stale.status]).toEqual([true, 403]);
    expect((await site.sp.login(browser, person('sam'), '/fresh')).status).toBe(200);
  });
}
