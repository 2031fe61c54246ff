import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { headerSource } from '@shibkit/core';
import { digest, kitOf } from '@shibkit/core/toolkit';
import { sqlStore } from '@shibkit/sql';
import { personas } from '@shibkit/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { PASSWORD, SSO, startSite } from './site.js';

const REMOVALS = ['suspend', 'delete', 'revoke'];
const remove = (actor, target, action) => actor.post(`/admin/users/${target.id}/${action}`, { role: 'admin' });

describe('the last administrator', () => {
  it.each(REMOVALS)('cannot %s themself until someone else can log in as one', async (action) => {
    const site = await startSite();
    const root = await site.local('root', ['admin']);
    await site.auth.users.import([
      { login: 'suspended', password: PASSWORD, status: 'suspended', roles: ['admin'] },
      { login: 'no-password', roles: ['admin'] },
      { login: 'invited@example.org', source: 'shibboleth', roles: ['admin'] },
    ]);
    expect((await remove(root, root, action)).code).toBe('LAST_ADMINISTRATOR');
    expect((await root.get('/me')).roles).toEqual(['admin']);
    await site.sso(personas.admin);
    expect((await remove(root, root, action)).user.id).toBe(root.id);
  });

  it.each(REMOVALS)('cannot %s herself if the other one has no login that the pages would take', async (action) => {
    const authnContext = 'https://refeds.org/profile/mfa';
    const proxy = headerSource({ trust: SSO.trust, prefix: 'P-' });
    const site = await startSite({ options: { authnContext }, sources: [proxy] });
    const dana = await site.sso({ ...personas.staff, authnContext });
    await site.auth.users.grant(dana.id, 'admin');
    const root = await site.local('root', ['admin']);
    const identifiers = [{ attribute: 'user', value: 'olga' }];
    await site.auth.users.create({ login: 'olga', source: 'proxy', identifiers, roles: ['admin'] });
    expect((await remove(dana, dana, action)).code).toBe('LAST_ADMINISTRATOR');
    await site.link(root, personas.student);
    expect((await remove(dana, dana, action)).user.id).toBe(dana.id);
  });

  it('does not count on one whose login was refused', async () => {
    const site = await startSite();
    const [root, other] = [await site.local('root', ['admin']), await site.local('other', ['admin'])];
    const { store } = kitOf(site.auth);
    const account = await store.getAccount(other.id);
    const logins = [{ ...account.logins[0], refused: 'LOGIN_VETOED' }];
    await store.updateAccount({ ...account, logins, version: account.version + 1 });
    expect((await remove(root, root, 'revoke')).code).toBe('LAST_ADMINISTRATOR');
    expect(await root.html(`/admin/users/${other.id}`)).toContain('Refused at its last login');
  });

  it('can give up another role, or a grant that the role map also gives', async () => {
    const site = await startSite();
    const dana = await site.sso(personas.admin);
    for (const role of ['manager@apollo', 'admin']) {
      await site.auth.users.grant(dana.id, role);
      expect((await dana.post(`/admin/users/${dana.id}/revoke`, { role })).user.granted).toEqual([]);
    }
  });

  it('cannot unlink the login that earns the role, by either page, until it is granted by hand', async () => {
    const site = await startSite();
    const dana = await site.local('dana');
    await site.link(dana, personas.admin);
    for (const path of ['/account/unlink', `/admin/users/${dana.id}/unlink`]) {
      expect((await dana.post(path, { source: 'shibboleth' })).code).toBe('LAST_ADMINISTRATOR');
    }
    await site.auth.users.grant(dana.id, 'admin');
    await dana.post('/account/unlink', { source: 'shibboleth' });
    expect((await site.auth.users.get(dana.id)).identifiers).toMatchObject([{ source: 'password' }]);
  });

  it.each(REMOVALS)('remains when two of them %s each other at once, through two app instances', async (action) => {
    const folder = mkdtempSync(join(tmpdir(), 'shibkit-admin-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    function start() {
      const store = sqlStore(`sqlite:${join(folder, 'auth.db')}`);
      // A slow write, so that both would have finished looking before either had changed anything.
      const updateAccount = (account) => sleep(150).then(() => store.updateAccount(account));
      return startSite({ store: { ...store, updateAccount } });
    }
    const [one, other] = [await start(), await start()];
    const [ann, bob] = [await one.local('ann', ['admin']), await other.local('bob', ['admin'])];
    await Promise.all([remove(ann, bob, action), remove(bob, ann, action)]);
    expect((await one.auth.users.list({ status: 'active', role: 'admin' })).users).toHaveLength(1);
  });

  it('is not held up by the lock of a process that crashed', async () => {
    const site = await startSite();
    const [root, ann] = [await site.local('root', ['admin']), await site.local('ann')];
    const times = { createdAt: 0, usedAt: 0, expiresAt: Date.now() + 200 };
    const lock = { kind: 'lock', hash: digest('crashed'), link: digest('lock administrators'), data: {}, ...times };
    await kitOf(site.auth).store.createToken(lock);
    expect((await remove(root, ann, 'suspend')).user.status).toBe('suspended');
    expect(Date.now()).toBeGreaterThanOrEqual(times.expiresAt);
  });
});
