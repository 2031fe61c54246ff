import { headerSource } from '@shibkit/core';
import { describe, expect, it } from 'vitest';
import { ann, IDP, nobody, SECRET, sp, startSite } from './site.js';

const ANONYMOUS = { status: 401, code: 'LOGIN_REQUIRED' };
const ANN = { login: 'ann@example.org' };

describe('headers count only on a trusted request', () => {
  it.each([undefined, '', 'wrong', SECRET.slice(0, -1), `${SECRET}x`, SECRET + SECRET, SECRET.toUpperCase()])(
    'ignores them with the secret %j',
    async (secret) => {
      const site = await startSite();
      expect(await site.visit(ann({ 'Shib-Spoof-Check': secret }))).toMatchObject(ANONYMOUS);
    },
  );

  it('takes any secret of a list, in a header of any name', async () => {
    const site = await startSite({ source: { trust: { secret: [SECRET, `new-${SECRET}`], header: 'X-Key' } } });
    expect(await site.visit(ann({ 'x-key': SECRET }))).toMatchObject(ANN);
    expect(await site.visit(ann({ 'X-KEY': `new-${SECRET}` }))).toMatchObject(ANN);
    expect(await site.visit(ann())).toMatchObject(ANONYMOUS);
  });

  it('ignores them when the secret arrives twice', async () => {
    const site = await startSite();
    expect(await site.visit([...Object.entries(ann()), ['shib-spoof-check', SECRET]])).toMatchObject(ANONYMOUS);
  });

  it('wants both the secret and the peer when both are given, and never reads X-Forwarded-For', async () => {
    const far = await startSite({ source: { trust: { secret: SECRET, proxies: ['10.0.0.0/8'] } } });
    expect(await far.visit(ann({ 'X-Forwarded-For': '10.0.0.1' }))).toMatchObject(ANONYMOUS);
    const near = await startSite({ source: { trust: { secret: SECRET, proxies: ['127.0.0.0/8'] } } });
    expect(await near.visit(ann())).toMatchObject(ANN);
    expect(await near.visit(ann({ 'Shib-Spoof-Check': undefined }))).toMatchObject(ANONYMOUS);
  });

  it.each([
    ['::ffff:127.0.0.1', '127.0.0.1', true],
    ['127.0.0.1', '::ffff:127.0.0.0/104', true],
    ['::1', '127.0.0.1', false],
    ['2001:db8::7', '2001:db8::/32', true],
    ['127.0.0.10', '127.0.0.1', false],
    [undefined, '127.0.0.1', false],
  ])('takes the peer %s for %s: %s', async (remoteAddress, proxy, trusted) => {
    const { auth } = await startSite({ source: { trust: { proxies: [proxy], everyPath: true } } });
    const request = { headers: {}, rawHeaders: Object.entries(ann()).flat(), socket: { remoteAddress } };
    expect((await auth.authenticate(request))?.login).toBe(trusted ? ANN.login : undefined);
  });

  it('logs the cause once, without the secret or the session id', async () => {
    const site = await startSite();
    const headers = ann({ 'Shib-Spoof-Check': 'a-near-miss-of-the-secret' });
    await site.visit({});
    for (let i = 0; i < 20; i++) await site.visit(headers);
    expect(site.logs).toEqual([
      expect.objectContaining({ code: 'UNTRUSTED_REQUEST', message: expect.stringContaining('is not trust.secret') }),
    ]);
    expect(JSON.stringify(site.logs)).not.toMatch(new RegExp(`${SECRET}|near-miss|${headers['Shib-Session-ID']}`));
  });
});

describe('only the named headers are read', () => {
  it('takes any letter case, but never an underscore for a hyphen', async () => {
    const site = await startSite({ source: { subject: 'Remote-User' } });
    expect((await site.visit(sp({ Remote_User: 'admin', 'REMOTE-USER': 'ann' }))).login).toBe('ann');
    expect((await site.visit(sp({ Remote_User: 'admin' }))).code).toBe('ATTRIBUTE_NOT_MAPPED');
  });

  it.each(['EPPN', 'shib-session-id', 'Shib-Identity-Provider', 'affiliation'])('refuses a second %s', async (name) => {
    const site = await startSite({ roles: { editor: { affiliation: 'staff@example.org' } } });
    expect(await site.visit([...Object.entries(ann()), [name, 'staff@example.org']])).toMatchObject({
      status: 403,
      code: 'HEADER_REPEATED',
    });
  });

  it('exposes only the listed attributes, decoded and without repeats', async () => {
    const site = await startSite({
      source: { attributes: ['uid', 'Shib-Identity-Provider'] },
      roles: { editor: { affiliation: 'staff@example.org' } },
    });
    const user = await site.visit(
      ann({ uid: 'Zo\xc3\xab;Zo\xc3\xab', affiliation: 'staff@example.org', mail: 'a@example.org' }),
    );
    expect(user.attributes).toEqual({ uid: ['Zoë'], 'Shib-Identity-Provider': [IDP] });
    expect(user.email).toBeUndefined();
  });
});

describe('a header that the configuration relies on must be there', () => {
  it.each([
    [{ source: { profile: { name: 'cn' } } }, 'profile.name reads "cn"'],
    [{ source: { attributes: ['ou'] } }, 'attributes reads "ou"'],
    [{ roles: { admin: { not: { title: 'guest' } } } }, 'roles.admin reads "title"'],
  ])('refuses the login and names it: %j', async (config, words) => {
    const site = await startSite(config);
    expect(await site.visit(ann())).toMatchObject({
      status: 403,
      code: 'ATTRIBUTE_NOT_MAPPED',
      detail: expect.stringContaining(words),
    });
    expect((await site.get('/public', ann())).json()).toBeNull();
    expect(await site.visit(nobody())).toMatchObject(ANONYMOUS);
  });

  it('needs the authentication context, so that stripping it satisfies no "not"', async () => {
    const stripped = ann({ 'Shib-AuthnContext-Class': undefined });
    const site = await startSite({ roles: { weak: { not: { authnContext: 'urn:strong' } } } });
    expect((await site.visit(stripped)).code).toBe('ATTRIBUTE_NOT_MAPPED');
  });

  it('lets requireMappedHeaders: false admit a proxy that omits empty headers, but not one without a session id', async () => {
    const site = await startSite({ source: { requireMappedHeaders: false, attributes: ['ou'] } });
    expect(await site.visit(ann({ 'subject-id': undefined }))).toMatchObject(ANN);
    expect((await site.visit(ann({ 'Shib-Session-ID': undefined }))).code).toBe('ATTRIBUTE_NOT_MAPPED');
  });

  it('asks an attribute under `source` of that source alone', async () => {
    const other = headerSource({
      trust: { secret: SECRET },
      headers: { user: 'Remote-User', groups: 'Remote-Groups' },
    });
    const site = await startSite({ sources: [other], roles: { ops: { source: 'proxy', groups: 'ops' } } });
    expect(await site.visit(ann({ groups: 'ops' }))).toMatchObject({ ...ANN, roles: [] });
    expect(
      await site.visit({ 'X-Proxy-Secret': SECRET, 'Remote-User': 'olga', 'Remote-Groups': 'dev,ops' }),
    ).toMatchObject({ roles: ['ops'] });
  });
});

describe('identity', () => {
  it('ignores identifiers without an SP session, and takes "(null)" for nothing', async () => {
    const site = await startSite();
    expect(await site.visit(ann({ 'Shib-Session-ID': '' }))).toMatchObject(ANONYMOUS);
    expect(await site.visit(ann({ 'Shib-Session-ID': '(null)' }))).toMatchObject(ANONYMOUS);
    expect((await site.visit(sp({ eppn: '(null)' }))).code).toBe('IDENTIFIER_MISSING');
  });

  it("compares by the attribute's own case rule, and lets no Kelvin sign pass for a K", async () => {
    const site = await startSite();
    const id = async (attributes) => (await site.visit(sp(attributes))).id;
    expect(await id({ eppn: 'KATE@example.org' })).toBe(await id({ eppn: 'kate@example.org;Kate@example.org' }));
    expect(await id({ eppn: '\xe2\x84\xaaate@example.org' })).not.toBe(await id({ eppn: 'kate@example.org' }));
    expect(await id({ 'persistent-id': 'i!s!A' })).not.toBe(await id({ 'persistent-id': 'i!s!a' }));
    expect(await id({ eppn: 'a@example.org' })).not.toBe(await id({ 'subject-id': 'a@example.org' }));
    expect(await id({ eppn: 'a@example.org' })).not.toBe(
      await id({ eppn: 'a@example.org', 'Shib-Identity-Provider': 'urn:other' }),
    );
  });

  it('gives ids that never change', async () => {
    expect((await (await startSite()).visit(ann())).id).toBe('385b9d085c2b4d3f3f6265a0bbc88520');
  });

  it.each([
    [{ eppn: 'ann@example.org;bob@example.org' }, 'IDENTIFIER_AMBIGUOUS'],
    [{ 'subject-id': 'a@example.org', 'persistent-id': 'i!s!a;i!s!A' }, 'IDENTIFIER_AMBIGUOUS'],
    [{ eppn: 'ann' }, 'IDENTIFIER_MALFORMED'],
    [{ eppn: 'a@b@example.org' }, 'IDENTIFIER_MALFORMED'],
    [{ 'persistent-id': 'i!s!' }, 'IDENTIFIER_MALFORMED'],
    [{ eppn: 'Zo\xeb@example.org' }, 'HEADER_MALFORMED'],
    [{ eppn: 'alice%40example.org' }, 'ENCODING_MISMATCH'],
    [{ 'persistent-id': 'https%3A%2F%2Fidp!https%3A%2F%2Fsp!a' }, 'ENCODING_MISMATCH'],
    [{ 'persistent-id': 'bare', 'Shib-Identity-Provider': '' }, 'ATTRIBUTE_REQUIRED'],
  ])('refuses %j', async (attributes, code) => {
    expect(await (await startSite()).visit(sp(attributes))).toMatchObject({ status: 403, code });
  });

  it('notices raw values under encoding: url', async () => {
    const site = await startSite({ source: { encoding: 'url' } });
    expect((await site.visit(sp({ eppn: 'ann%40example.org' }))).login).toBe('ann@example.org');
    expect((await site.visit(ann())).code).toBe('ENCODING_MISMATCH');
  });

  it('takes the login from the profile, else from eppn, else from the subject', async () => {
    const site = await startSite({ source: { profile: { login: ['uid', 'displayName'] } } });
    const login = async (attributes) => (await site.visit(sp({ 'subject-id': 's@example.org', ...attributes }))).login;
    expect([
      await login({ displayName: 'A', eppn: 'e@example.org' }),
      await login({ eppn: 'e@example.org' }),
      await login({}),
    ]).toEqual(['A', 'e@example.org', 's@example.org']);
  });

  it('enforces `issuers` and `required`', async () => {
    const site = await startSite({ source: { issuers: [IDP], required: ['mail', 'uid'] } });
    expect((await site.visit(ann({ 'Shib-Identity-Provider': 'urn:other' }))).code).toBe('ISSUER_NOT_ALLOWED');
    expect(await site.visit(ann())).toMatchObject({
      code: 'ATTRIBUTE_REQUIRED',
      detail: expect.stringContaining('mail, uid'),
    });
    expect(await site.visit(ann({ mail: 'a@example.org', uid: 'a' }))).toMatchObject(ANN);
  });

  it('admits a transient user for one SP session, without showing its id', async () => {
    const site = await startSite({ source: { transient: true }, roles: { member: true } });
    const headers = sp();
    const user = await site.visit(headers);
    expect(user).toMatchObject({ transient: true, roles: ['member'], login: expect.stringMatching(/^guest-/) });
    expect((await site.visit(headers)).id).toBe(user.id);
    expect((await site.visit(sp())).id).not.toBe(user.id);
    expect(JSON.stringify(user)).not.toContain(headers['Shib-Session-ID'].slice(1, 9));
  });
});
