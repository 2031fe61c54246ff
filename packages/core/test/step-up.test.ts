import { headerSource } from '@shibkit/core';
import { expect, it } from 'vitest';
import { ann, MFA, nobody, SECRET, startSite } from './site.js';

const guards = ({ requireLogin, requireRole }) => ({
  '/fresh': requireLogin({ maxAge: 300 }),
  '/pay': requireRole('payer', { authnContext: [MFA, 'urn:x:card'] }),
});
const start = () => startSite({ guards, roles: { payer: { authnContext: MFA } } });
const ago = (seconds) => new Date(Date.now() - seconds * 1000).toISOString();

it.each([
  [ago(10), 200],
  [ago(10).replace(/\.\d+/, ''), 200],
  [ago(-60), 200],
  [ago(1000), 401],
  [ago(-86_400), 401],
  ['', 401],
  ['yesterday', 401],
])('judges the login time %#', async (instant, status) => {
  expect((await (await start()).get('/fresh', ann({ 'Shib-Authentication-Instant': instant }))).status).toBe(status);
});

it('asks an anonymous browser for the strong login straight away', async () => {
  const site = await start();
  const { location } = await site
    .client({ browser: true, headers: nobody() })
    .get('/pay', { follow: (url) => url.pathname.startsWith('/auth') });
  expect(new URL(location).searchParams.get('authnContextClassRef')).toBe(`${MFA} urn:x:card`);
});

it('asks for the step-up before it refuses a role that the step-up would earn', async () => {
  const site = await start();
  expect((await site.get('/pay', ann())).json().code).toBe('STEP_UP_REQUIRED');
  expect((await site.get('/pay', ann({ 'Shib-AuthnContext-Class': MFA }))).status).toBe(200);
  expect((await site.get('/pay', ann({ 'Shib-AuthnContext-Class': `${MFA}x` }))).status).toBe(401);
});

it('shows the cause when the browser comes back from the SP without a session', async () => {
  expect((await (await start()).get('/auth/sso/shibboleth?returned=1', nobody())).json()).toMatchObject({
    status: 403,
    code: 'SSO_SESSION_MISSING',
  });
});

it('refuses a weak answer from the SP, and does not ask again', async () => {
  const response = await (await start()).get(`/auth/sso/shibboleth?authn_context=${MFA}&returned=1`, ann());
  expect(response.json()).toMatchObject({ status: 403, code: 'STEP_UP_FAILED' });
});

it('asks for all that the guards of a request demand, so that two demands cannot take turns for ever', async () => {
  const rules = [{ authnContext: [MFA, 'urn:a'] }, { maxAge: 60 }, { path: '/never', authnContext: 'urn:b' }];
  const site = await startSite({ guards: ({ protect }) => ({ '*': protect(rules) }) });
  const mfa = (seconds) => ann({ 'Shib-AuthnContext-Class': MFA, 'Shib-Authentication-Instant': ago(seconds) });
  const { searchParams } = new URL((await site.get('/', mfa(600))).json().loginUrl);
  expect([searchParams.get('authn_context'), searchParams.get('max_age')]).toEqual([`${MFA} urn:a`, '60']);
  expect((await site.get('/never', mfa(0))).json().code).toBe('STEP_UP_FAILED');
});

it.each(['Shib-AuthnContext-Class', 'Shib-Authentication-Instant'])(
  'refuses a login without %s, which a client could otherwise supply',
  async (header) => {
    const site = await startSite();
    expect(await site.visit(ann({ [header]: undefined }))).toMatchObject({
      code: 'ATTRIBUTE_NOT_MAPPED',
      detail: expect.stringContaining(header),
    });
    expect((await site.visit(ann({ [header]: '' }))).login).toBe('ann@example.org');
  },
);

it('refuses every honest login while the proxy does not set authnContextHeader', async () => {
  const proxy = headerSource({ trust: { secret: SECRET }, headers: { user: 'User' }, authnContextHeader: 'Acr' });
  const site = await startSite({ sources: [proxy] });
  expect((await site.visit({ 'X-Proxy-Secret': SECRET, User: 'olga' })).code).toBe('ATTRIBUTE_NOT_MAPPED');
  expect((await site.visit({ 'X-Proxy-Secret': SECRET, User: 'olga', Acr: '' })).login).toBe('olga');
});
