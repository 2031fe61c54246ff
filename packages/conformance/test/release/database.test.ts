import { readFileSync } from 'node:fs';
import { IDP } from '@shibkit/conformance/servers/sp';
import { shibboleth } from '@shibkit/core';
import { digest } from '@shibkit/core/toolkit';
import { openDatabase } from '@shibkit/sql';
import { sql } from 'kysely';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { MIGRATIONS } from '../../../sql/src/store/migrations.js';
import { onEachDatabase } from '../stores/databases.js';
import { everyUser, PASSWORD, startSite } from './fixture-site.js';

const FIXTURES = MIGRATIONS.map((_, index) => ({
  version: index + 1,
  ...JSON.parse(readFileSync(new URL(`fixtures/v${index + 1}.json`, import.meta.url), 'utf8')),
}));
const [v1, v2] = FIXTURES;
const REFUSALS = { passive: 'ACCOUNT_NOT_ACTIVATED', pending: 'ACCOUNT_PENDING', suspended: 'ACCOUNT_SUSPENDED' };

async function restore(fixture, url: string, dialect: string) {
  const db = openDatabase(url);
  for (const statement of fixture.schema[dialect]) await sql.raw(statement).execute(db);
  for (const [table, rows] of Object.entries(fixture.rows)) await db.insertInto(table).values(rows).execute();
  await db.destroy();
}

onEachDatabase(({ dialect, create }) => {
  /** Each group starts from its own copy, because logins write. */
  function opening(fixture, config) {
    const opened = { me: async (headers) => (await opened.client(headers).get('/auth/me')).json() };
    beforeAll(async () => {
      opened.url = await create();
      await restore(fixture, opened.url, dialect);
      vi.setSystemTime(fixture.madeAt + 60_000);
      Object.assign(opened, await startSite(opened.url, config));
    });
    afterAll(async () => {
      await opened.stop?.();
      vi.useRealTimers();
    });
    return opened;
  }

  describe.each(FIXTURES)('version $version', (fixture) => {
    const idOf = (login: string) => fixture.users.find((user) => user.login === login).id;
    const owner = { id: idOf('password-active'), roles: ['admin', 'manager@apollo'] };
    const withFixture = () => opening(fixture);

    describe('the database', () => {
      const site = withFixture();
      const { me } = site;

      it('still holds every account, whole', async () => {
        expect(await everyUser(site.auth)).toMatchObject(fixture.users);
      });

      it('finds accounts by login, email, role and search', async () => {
        const { users } = site.auth;
        expect(await users.find({ login: 'Password-Active' })).toMatchObject(owner);
        expect(await users.find({ email: 'password-active@example.org' })).toMatchObject(owner);
        expect((await users.list({ status: 'active', role: 'admin' })).users).toMatchObject([owner]);
        expect((await users.list({ status: 'active', search: '山田' })).users).toMatchObject([
          { login: 'sso-active@example.org' },
        ]);
      });

      it('keeps its sessions', async () => {
        expect(await me({ Cookie: `shibkit_session=${fixture.cookies.local.shibkit_session}` })).toMatchObject(owner);
        expect(await me({ Cookie: `shibkit_session=${fixture.cookies.federated.shibkit_session}` })).toMatchObject({
          id: idOf('sso-active@example.org'),
          name: "山田 だ O'Neil\\",
          roles: ['editor'],
          attributes: { affiliation: ['staff@example.org'] },
        });
      });

      it('keeps remember-me', async () => {
        expect(await me({ Cookie: `shibkit_remember=${fixture.cookies.local.shibkit_remember}` })).toMatchObject(owner);
      });

      it('keeps an API key', async () => {
        expect(await me({ Authorization: `Bearer ${fixture.apiKey}` })).toMatchObject(owner);
        expect(await site.auth.apiKeys.list(owner.id)).toMatchObject([{ name: 'Feed reader' }]);
      });

      it('ends an SSO session when the SP says so', async () => {
        const body = `<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Body>
        <LogoutNotification xmlns="urn:mace:shibboleth:2.0:sp:notify" type="global"><SessionID>${fixture.spSession}</SessionID></LogoutNotification>
        </S:Body></S:Envelope>`;
        const Cookie = `shibkit_session=${fixture.cookies.federated.shibkit_session}`;
        expect(await me({ Cookie })).toMatchObject({ id: idOf('sso-active@example.org') });
        await site.client({ 'Content-Type': 'text/xml' }).post('/auth/notify', { body });
        expect(await me({ Cookie })).toMatchObject({ code: 'LOGIN_REQUIRED' });
      });
    });

    describe('its people', () => {
      const site = withFixture();

      it.each(fixture.people.filter(({ login }) => login))(
        'answers the password of $login by its state',
        async ({ id, login, state }) => {
          const answer = (await site.client().post('/auth/login', { json: { login, password: PASSWORD } })).json();
          expect(answer).toMatchObject(
            state === 'active' ? { user: { id } } : { code: REFUSALS[state] ?? 'CREDENTIALS_INVALID' },
          );
        },
      );

      it.each(fixture.people.filter(({ sso }) => sso))(
        'answers the SSO login of $sso.eppn by its state',
        async ({ id, sso, state }) => {
          const browser = site.client(site.fromSp(sso));
          expect((await browser.get('/auth/sso/shibboleth')).json().code).toBe(REFUSALS[state]);
          if (state in REFUSALS) return;
          // A deleted person starts again with a new account.
          const user = (await browser.get('/auth/me')).json();
          expect(user.roles).toEqual(['editor']);
          expect(user.id === id).toBe(state === 'active');
        },
      );
    });
  });

  describe('version 1, under the rules of standing', () => {
    const person = v1.people.find(({ sso, state, login }) => sso && !login && state === 'active');
    const session = { Cookie: `shibkit_session=${v1.cookies.federated.shibkit_session}` };
    const KEY = 'k'.repeat(43);
    const key = { Authorization: `Bearer shibkit_${KEY}` };
    const template = v1.rows.shibkit_tokens.find(({ kind }) => kind === 'api-key');
    const row = { ...template, hash: digest(KEY), account_id: person.id, data: '{"name":"Old","source":"shibboleth"}' };
    const withKey = { ...v1, rows: { ...v1.rows, shibkit_tokens: [...v1.rows.shibkit_tokens, row] } };

    describe.each([
      [[IDP], ['editor']],
      [['urn:other'], undefined],
    ])('with issuers %j', (issuers, roles) => {
      const site = opening(withKey, { source: { issuers } });

      it('finds the issuer of a key that names none', async () => {
        for (const way of [session, key, key]) expect((await site.me(way)).roles).toEqual(roles);
      });
    });

    describe('with rolesLapseAfter', () => {
      const site = opening(withKey, { rolesLapseAfter: 86_400 });

      it('counts its statements as the oldest', async () => {
        expect([(await site.me(key)).roles, (await site.me(session)).roles]).toEqual([[], ['editor']]);
        await site.me(site.fromSp(person.sso));
        expect((await site.me(key)).roles).toEqual(['editor']);
        await site.me(site.fromSp({ ...person.sso, affiliation: 'alum@example.org' }));
        expect([(await site.me(key)).roles, (await site.me(session)).roles]).toEqual([[], []]);
      });
    });

    describe('a linked account', () => {
      const site = opening(v1);
      const linked = v1.people.find(({ login, state }) => login === `linked-${state}` && state === 'active');

      it.each([
        [
          'a login',
          () => site.me(site.fromSp({ ...linked.sso, affiliation: 'alum@example.org' })),
          { affiliation: ['alum@example.org'] },
        ],
        ['unlinking', () => site.auth.users.unlink(linked.id, { source: 'shibboleth' }), {}],
      ])("keeps none of the SSO login's old attributes after %s", async (_, change, attributes) => {
        await change();
        const { key } = await site.auth.apiKeys.create(linked.id);
        expect([
          (await site.me({ Authorization: `Bearer ${key}` })).attributes,
          (await site.auth.users.get(linked.id)).attributes,
        ]).toEqual([{}, attributes]);
      });
    });

    describe('with a process of version 1 still running', () => {
      const site = opening(withKey);

      it('takes the roles that it writes, and keeps what was ended', async () => {
        const headers = site.fromSp(person.sso);
        await site.me(headers);
        await site.auth.sessions.revokeAll(person.id);
        const db = openDatabase(site.url);
        const account = db.selectFrom('shibkit_accounts').selectAll().where('id', '=', person.id);
        const { summary, details } = await account.executeTakeFirstOrThrow();
        // It puts every field that it does not know into `details`.
        const { logins, ended, ...known } = JSON.parse(summary);
        const stale = logins.map((login) => ({ ...login, roles: ['editor'] }));
        const written = {
          summary: JSON.stringify({ ...known, name: 'Ann', roles: [] }),
          details: JSON.stringify({ ...JSON.parse(details), logins: stale, ended }),
        };
        await db.updateTable('shibkit_accounts').set(written).where('id', '=', person.id).execute();
        await db.destroy();

        await site.auth.users.grant(person.id, 'admin');
        expect([(await site.me(key)).roles, (await site.me(headers)).status]).toEqual([['admin'], 401]);
      });
    });
  });

  describe('version 2', () => {
    const site = opening(v2);

    it('keeps a refusal until the next login, an ended SSO session, and an unconfirmed address', async () => {
      const key = { Authorization: `Bearer ${v2.refused.apiKey}` };
      expect([(await site.me(key)).code, (await site.me(v2.endedHeaders)).code]).toEqual([
        'API_KEY_INVALID',
        'LOGIN_REQUIRED',
      ]);
      await site.me(site.fromSp(v2.refused.sso));
      expect((await site.me(key)).roles).toEqual(['editor']);
      expect(await site.auth.users.find({ email: 'typed-in@example.org' })).toMatchObject({ emailConfirmed: false });
    });
  });
});

// With another, each session would be taken for a new login at the upgrade, and an old one would bring its roles back.
it('stamps headers as version 1 did', () => {
  const source = shibboleth({
    trust: { secret: 'a secret that the SP and the app share' },
    subject: 'eppn',
    required: ['uid'],
  });
  const login = { 'Shib-Session-ID': '_1', 'Shib-Identity-Provider': 'idp', 'Shib-Session-Expires': '1800000000' };
  const rawHeaders = Object.entries({ ...login, eppn: 'a@b', uid: 'u' }).flat();
  expect(source.stamp({ rawHeaders }, { wanted: new Map() })).toBe('\n_1\nidp\n\0\n\0\na@b\nu');
});
