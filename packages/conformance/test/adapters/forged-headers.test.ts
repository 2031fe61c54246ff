import { IDP, SPOOF_KEY } from '@shibkit/conformance/servers/sp';
import { expect, it } from 'vitest';
import { ADMIN, behindRealSp, person } from './deployment.js';

/** All that a real login would carry, but the secret. */
const FORGED = {
  'Shib-Session-ID': '_0123456789abcdef0123456789abcdef',
  'Shib-Identity-Provider': IDP,
  'Shib-AuthnContext-Class': '',
  'Shib-Authentication-Instant': '',
  eppn: 'boss@example.org',
  entitlement: ADMIN,
  affiliation: 'staff@example.org',
  ...Object.fromEntries(
    ['subject-id', 'pairwise-id', 'persistent-id', 'displayName', 'mail', 'cn', 'isMemberOf'].map((name) => [name, '']),
  ),
};

const BYPASSES = {
  none: 'AuthType None\nRequire all granted',
  granted: 'Require all granted',
  ip: 'Require ip 127.0.0.1',
  off: 'ShibUseHeaders Off',
};
const bypassPath = (name) => `/projects/${name}`;
const directives = Object.entries(BYPASSES)
  .map(([name, lines]) => `<Location ${bypassPath(name)}>\n${lines}\n</Location>`)
  .join('\n');
const partlyCovered = { lazyPaths: ['/auth', '/notes', '/projects'], directives, unsetConnection: false };

for (const store of [false, true]) {
  behindRealSp(`forged headers, ${store ? 'with' : 'without'} a store`, { sp: partlyCovered, store }, (site) => {
    it('would admit the forged headers if they came with the secret', async () => {
      const response = await site.api().get('/edit', { headers: { ...FORGED, 'Shib-Spoof-Check': SPOOF_KEY } });
      expect(response.json().user.login).toBe('boss@example.org');
    });

    it.each(['eppn', 'EPPN', 'Shib_Identity_Provider', 'Shib.Session.ID', 'Remote-User'])(
      'never sees %s on a covered path',
      async (name) => {
        const response = await site.api().get('/notes', { headers: { [name]: 'boss@example.org' } });
        expect([response.status, response.body]).toEqual([500, expect.stringContaining('spoof')]);
      },
    );

    it('ignores an unmapped name beside a real session', async () => {
      const client = await site.loggedIn(person('sam'));
      const { user } = (
        await client.get('/notes', { headers: { employeeNumber: '1', 'X-Forwarded-User': 'boss' } })
      ).json();
      expect(user).toMatchObject({ login: 'sam@example.org', roles: ['member'] });
      expect(user.attributes).toEqual({});
    });

    it.each(['/edit', '/NOTES', '/notes;a/x', '/private', ...Object.keys(BYPASSES).map(bypassPath)])(
      'ignores them at %s, which mod_shib skips',
      async (path) => {
        for (const guess of [{}, { 'Shib-Spoof-Check': '' }, { 'Shib-Spoof-Check': `${SPOOF_KEY}x` }]) {
          const response = await site.api().get(path, { headers: { ...FORGED, ...guess } });
          expect([401, 404]).toContain(response.status);
          expect(response.headers['set-cookie']).toBeUndefined();
        }
      },
    );

    it('ignores them on a connection straight to the backend', async () => {
      const headers = { ...FORGED, 'X-Forwarded-For': '127.0.0.1' };
      expect((await site.direct().get('/public', { headers })).json().user).toBeNull();
    });

    it.each(['eppn', 'affiliation', 'Shib-Identity-Provider', 'Shib-Session-ID'])(
      'refuses a request that had %s stripped through Connection',
      async (name) => {
        const client = await site.loggedIn(person('sam'));
        const response = await client.get('/notes', { headers: { Connection: name } });
        expect(response.json()).toMatchObject({
          status: 403,
          code: 'ATTRIBUTE_NOT_MAPPED',
          detail: expect.stringContaining(`"${name}"`),
        });
      },
    );

    it('takes no identity from a request that had the secret stripped', async () => {
      const client = site.api();
      await site.sp.login(client, person('sam'), undefined, { follow: false });
      expect((await client.get('/notes', { headers: { Connection: 'Shib-Spoof-Check' } })).status).toBe(401);
    });

    if (store) return;
    it('explains an uncovered path to a browser that is logged in, and does not loop', async () => {
      const response = await site.sp.login(site.browser(), person('sam'), '/edit');
      expect([response.status, response.body]).toEqual([403, expect.stringContaining('UNTRUSTED_REQUEST')]);
    });
  });
}

behindRealSp(
  'a rule on an attribute that the SP does not map',
  { config: () => ({ roles: { boss: { employeeNumber: '1' } } }) },
  (site) => {
    it('refuses the first honest login, naming the attribute and the rule', async () => {
      const response = await site.sp.login(site.browser(), person('sam'), '/notes');
      expect(response.status).toBe(403);
      expect(response.body).toMatch(/ATTRIBUTE_NOT_MAPPED[\s\S]*roles\.boss reads &#34;employeeNumber/);
    });
  },
);

const unusual = { attributePrefix: 'x-', delimiter: '|', unsetHeaderValue: '(null)' };
behindRealSp('an SP with a prefix, a delimiter and "(null)"', { sp: unusual }, (site) => {
  it('takes "(null)" for no session', async () => {
    expect((await site.api().get('/public')).json().user).toBeNull();
  });

  it('reads only the prefixed, exact names, even from a client that knows the key', async () => {
    const client = await site.loggedIn(person('sam', { cn: ['a|b', 'c;d'] }));
    const headers = {
      ...FORGED,
      'Shib-Spoof-Check': SPOOF_KEY,
      'x-eppn': 'boss@example.org',
      'x-persistent_id': 'boss',
      x_entitlement: ADMIN,
    };
    const { user } = (await client.get('/notes', { headers })).json();
    expect(user).toMatchObject({ login: 'sam@example.org', roles: ['member'], attributes: { cn: ['a|b', 'c;d'] } });
    expect(user.name).toBeUndefined();
  });
});

// With checkSpoofing off, the SP does not send its spoofKey either.
for (const sp of [{ spoofKey: false }, { checkSpoofing: false }]) {
  behindRealSp(`an SP with ${JSON.stringify(sp)}`, { sp }, (site) => {
    it("trusts no request, not even with the client's own Shib-Spoof-Check", async () => {
      const browser = site.browser();
      expect((await site.sp.login(browser, person('sam'), '/notes')).body).toContain('UNTRUSTED_REQUEST');
      expect(
        (await browser.get('/public', { headers: { 'Shib-Spoof-Check': 'a-guess-of-some-length' } })).json().user,
      ).toBeNull();
    });
  });
}

for (const [encoding, option] of [
  ['url', 'raw'],
  ['raw', 'url'],
]) {
  behindRealSp(
    `an SP that sends ${encoding} to a source set to ${option}`,
    { sp: { encoding }, config: () => ({ source: { encoding: option } }) },
    (site) => {
      it('says that the two disagree', async () => {
        const response = await site.sp.login(site.browser(), person('alice'), '/notes');
        expect([response.status, response.body]).toEqual([403, expect.stringContaining('ENCODING_MISMATCH')]);
      });
    },
  );
}
