// A short, seeded run. `npm run fuzz` makes it long, with a new seed that a failure reports.
import { IncomingMessage } from 'node:http';
import { parse as parseQuery } from 'node:querystring';
import { parseAttributeHeader, ShibkitError, shibboleth } from '@shibkit/core';
import { gatewayOf } from '@shibkit/core/toolkit';
import express from 'express';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { authWith, SECRET, sp } from './site.js';

const isLong = process.env.npm_lifecycle_event === 'fuzz';
const run = isLong ? { numRuns: 300_000 } : { numRuns: 3000, seed: 20_264 };
const logger = { warn() {}, error() {} };

const madeOf = (...pieces) =>
  fc
    .array(
      fc.oneof({ weight: 8, arbitrary: fc.constantFrom(...pieces) }, fc.string({ unit: 'binary-ascii', maxLength: 2 })),
      { maxLength: 14 },
    )
    .map((parts) => parts.join(''));

function request(url, headers = {}) {
  const lower = Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
  const req = Object.assign(new IncomingMessage({}), {
    method: 'GET',
    url,
    headers: lower,
    rawHeaders: Object.entries(headers).flat(),
  });
  return { req, url, native: req, parsed: req };
}

const GROUP = 'urn:x:group:lab';
const roles = { lab: { entitlement: { aarc: `${GROUP}:a` } }, 'member@{p}': { isMemberOf: 'proj:{p}' } };
const guardFor = (source) => gatewayOf(authWith({ roles, logger, source })).guard({}, 'test');
const rules = gatewayOf(authWith({ logger })).protect([
  { path: '/a/b' },
  { path: '/x/:id/b' },
  { path: '/w', query: { c: 'edit' } },
  { method: 'DELETE' },
]);
const { notifications } = shibboleth({ trust: { secret: SECRET } });
const auth = authWith();

describe('fuzzing', { timeout: isLong ? 3_600_000 : 60_000 }, () => {
  it('turns any header bytes into a well-formed user or a coded refusal', async () => {
    const guards = [guardFor(), guardFor({ encoding: 'url' })];
    const value = madeOf(
      'a',
      'A',
      '@',
      '%40',
      '%',
      '%E5',
      ';',
      '\\',
      '!',
      '\xe5\xb1\xb1',
      '\xff',
      ' ',
      '(null)',
      'proj:',
      'proj%3A',
    );
    const headers = fc.dictionary(
      fc.constantFrom('eppn', 'persistent-id', 'isMemberOf', 'Shib-Identity-Provider', 'Shib-Session-ID'),
      value,
    );
    const property = fc.asyncProperty(fc.constantFrom(...guards), headers, async (guard, given) => {
      const { user, error } = await guard(request('/', sp(given)));
      expect(user ? 200 : error.status).toBeLessThan(500);
      if (!user) return;
      expect(user.login).toMatch(/^[^\uFFFD]*\S[^\uFFFD]*$/);
      for (const role of user.roles) expect(role).toMatch(/^member@[^@:*\s]+$/);
    });
    await fc.assert(property, run);
  });

  it('decodes a URL-encoded header exactly as decodeURIComponent does each value, or refuses it', async () => {
    const guard = guardFor({ encoding: 'url', attributes: ['uid'] });
    const piece = fc.constantFrom(
      ...'a ; %3A %3b %25 %00 %C3%A9 %C3 %EF%BF%BD %EF%BB%BF %ED%A0%80 % %4 %g0 %0g %é0 + é @'.split(' '),
    );
    const property = fc.asyncProperty(
      fc.constantFrom('x', 'x'.repeat(16_380)),
      fc.array(piece, { maxLength: 5 }),
      async (start, pieces) => {
        const uid = start + pieces.join('');
        const { user } = await guard(request('/', sp({ eppn: 'a%40example.org', uid })));
        const decode = async () => [...new Set(uid.split(';').filter(Boolean).map(decodeURIComponent))];
        expect(user?.attributes.uid).toEqual(/[é@]/.test(uid) ? undefined : await decode().catch(() => undefined));
      },
    );
    await fc.assert(property, run);
  });

  it('grants an AARC role only for its own group or one below it', () => {
    const { explainRoles } = authWith({ roles });
    const property = fc.property(
      fc.constantFrom('', GROUP),
      madeOf(':', ':a', 'a', ':b', ':role=', '#', '%3A', ':group:', GROUP),
      (start, rest) => {
        const [{ granted }] = explainRoles({ entitlement: start + rest });
        if (granted) expect(start + rest).toMatch(/^urn:x:group:lab:a(?:$|[:#])/);
      },
    );
    fc.assert(property, run);
  });

  it('reads session ids from any notification, or refuses it with a code', () => {
    const valid = `<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Body><LogoutNotification xmlns="urn:mace:shibboleth:2.0:sp:notify"><SessionID>_1</SessionID></LogoutNotification></S:Body></S:Envelope>`;
    const junk = madeOf(
      '<',
      '>',
      '</',
      '"',
      '&',
      '&#0;',
      '&a;',
      '<!--',
      '<![CDATA[',
      '<!DOCTYPE',
      '<?',
      ' xmlns:S=""',
      '<SessionID>',
    );
    const property = fc.property(fc.nat(valid.length), fc.nat(12), junk, (at, cut, inserted) => {
      try {
        for (const id of notifications.read(valid.slice(0, at) + inserted + valid.slice(at + cut)))
          expect(id).toMatch(/\S/);
      } catch (error) {
        expect(error).toBeInstanceOf(ShibkitError);
      }
    });
    fc.assert(property, run);
  });

  it('keeps any return_to on its own origin', () => {
    const property = fc.property(
      madeOf('/', '\\', '.', '%2f', '@', ':', '\t', 'https://', 'app.example.org', 'x', '\ud800'),
      (given) => {
        const kept = new URL(auth.loginUrl(given)).searchParams.get('return_to') ?? '/';
        expect(new URL(kept, 'https://app.example.org').origin).toBe('https://app.example.org');
      },
    );
    fc.assert(property, run);
  });

  it('applies a URL rule wherever Express, qs, querystring or the URL standard would see a match', async () => {
    const extended = express().set('query parser', 'extended').get('query parser fn');
    const routed = (url) =>
      new Promise((resolve) => {
        const router = express.Router().use(['/a/b', '/x/:id/b'], () => resolve(true));
        router({ url, method: 'GET' }, {}, () => resolve(false));
      });
    const segment = fc.constantFrom(
      'a',
      'A',
      '%61',
      'b',
      'B',
      'w',
      '',
      '.',
      '..',
      '%2e%2E',
      'x',
      'a\\b',
      'b#',
      'b;x',
      ';',
      '%2F',
      '%20',
      'a\t',
      'b\x01',
    );
    const path = fc.array(segment, { maxLength: 5 }).map((segments) => `/${segments.join('/')}`);
    const anyQuery = madeOf(
      'c=edit',
      'c',
      '%63',
      '=',
      'edit',
      '%65dit',
      '&',
      ';',
      '[]',
      '[0]',
      '[',
      ']',
      '%5B',
      '%',
      '+',
      '#',
    );
    // Few random queries name "c" at all, so half are built around it.
    const filler = (maxLength) =>
      fc.array(fc.constantFrom('[', ']', '%5B', '%5D', '=', ']=', '0', 'x', '.'), { maxLength }).map((p) => p.join(''));
    const aroundTheName = fc
      .tuple(filler(1), fc.constantFrom('c', '[c]', '%5Bc%5D'), filler(4))
      .map((parts) => `${parts.join('')}=edit`);
    const query = fc.oneof(anyQuery, aroundTheName);

    const property = fc.asyncProperty(path, query, async (where, search) => {
      const { pathname } = new URL(`http://host${where}`);
      if ((await routed(where)) || /^\/a\/b(?:$|\/)/i.test(decodeURI(pathname))) {
        expect((await rules(request(where))).reply?.status).toBe(401);
      }
      const seen = [
        extended(search).c,
        parseQuery(search).c,
        new URL(`http://host/?${search}`).searchParams.getAll('c'),
      ];
      const isProtected = (await rules(request(`/w?${search}`))).reply?.status === 401;
      if (seen.flat(9).includes('edit')) expect(isProtected).toBe(true);
    });
    await fc.assert(property, run);
  });
});

describe('time grows linearly', () => {
  const swallow = (work) => (text) => {
    try {
      work(text);
    } catch (error) {
      if (!(error instanceof ShibkitError)) throw error;
    }
  };
  const guard = guardFor();
  const login = (name) => (text) => guard(request('/', sp({ eppn: 'a@example.org', [name]: text })));
  const repeat =
    (piece, start = '') =>
    (size) =>
      start + piece.repeat(size / piece.length);
  const numbered =
    (piece, start = '') =>
    (size) =>
      start + Array.from({ length: size / 12 }, (_, i) => piece(i)).join('');

  async function leastCpu(work, input) {
    let least = Number.POSITIVE_INFINITY;
    for (let attempt = 0; attempt < 5; attempt++) {
      const before = process.cpuUsage();
      await work(input);
      const { user, system } = process.cpuUsage(before);
      least = Math.min(least, user + system);
    }
    return least;
  }

  it.each([
    ['escaped delimiters', parseAttributeHeader, repeat('\\;')],
    ['captured groups', login('isMemberOf'), numbered((i) => `proj:${i};`)],
    [
      'explained groups',
      (text) => authWith({ roles }).explainRoles({ isMemberOf: text.split(';') }),
      numbered((i) => `proj:${i};`),
    ],
    ['nested entitlements', login('entitlement'), repeat(':a', GROUP)],
    ['XML attributes', swallow(notifications.read), (size) => `${numbered((i) => ` a${i}="b"`, '<a')(size)}/>`],
    [
      'XML namespaces',
      swallow(notifications.read),
      (size) => numbered((i) => (i % 4 ? '' : `<a xmlns:n${i}="b">`))(size),
    ],
    ['XML white space', swallow(notifications.read), repeat(' ', '<a></a')],
    ['dot segments in return_to', auth.loginUrl, repeat('/..')],
    ['dot segments in a path', (url) => rules(request(url)), repeat('/a//..')],
    ['query parameters', (url) => rules(request(url)), numbered((i) => `c[${i}]=%${i};`, '/w?')],
    ['stray brackets in a name', (url) => rules(request(url)), numbered((i) => `]${i}[[`, '/w?')],
    ['spaces in a method override', (text) => rules(request('/', { 'X-HTTP-Method': text })), repeat(' ', 'a')],
    ['spaces in Accept', (text) => rules(request('/a/b', { Accept: text })), repeat(' ', 'text/html;')],
  ])('with %s', async (_, work, inputOf) => {
    const [small, large] = [await leastCpu(work, inputOf(6000)), await leastCpu(work, inputOf(60_000))];
    // Ten times the input: linear is 10 and quadratic 100. The 5 ms cover work too small to time.
    expect(large).toBeLessThan(small * 35 + 5000);
  });
});
