import { describe, expect, it } from 'vitest';
import { configured, fromWindows, IDP } from './app.js';

const FILES = ['doctor', '--apache', 'apache', '--sp-config', 'spConfig', '--attribute-map', 'attributeMap'];
const STORE = 'store: memoryStore()';
const CONFIGS = {
  url: { source: `encoding: 'url'`, rest: STORE },
  raw: { source: `delimiter: '|', prefix: 'x-'` },
  header: { source: `trust: { secret: process.env.KEY, header: 'X-Secret' }`, rest: STORE },
  address: { source: `trust: { proxies: ['127.0.0.1'], everyPath: true }`, rest: STORE },
};

const generated = new Map();

/** Runs doctor on sp-config's output for one of CONFIGS, after `edit` has changed one file. */
function doctor(kind, file = 'apache', edit: (text: string) => string | Buffer = (text) => text) {
  const { json, write } = configured(CONFIGS[kind]);
  if (!generated.has(kind)) generated.set(kind, json(['sp-config', '--show-secret']));
  const parts = generated.get(kind);
  for (const name of ['apache', 'spConfig', 'attributeMap'])
    write(name, name === file ? edit(parts[name]) : parts[name]);
  return json(FILES);
}

const swap = (from, to) => (text) => {
  expect(text).toMatch(from);
  return text.replace(from, to);
};
const add = (lines) => swap('</VirtualHost>', `${lines}\n</VirtualHost>`);
const below = (lines) => add(`<Location /api>\n${lines}\n</Location>`);
const summary = ({ findings }) => findings.map(({ level, check }) => `${level} ${check}`);

describe('shibkit doctor', () => {
  it('suggests rolesLapseAfter to a site with a store, without failing --strict', () => {
    const examine = (rest) => configured({ rest }).json(['doctor', '--strict']);
    expect(examine(STORE)).toMatchObject({ status: 0, suggestions: [expect.stringContaining('rolesLapseAfter')] });
    for (const rest of ['', `${STORE}, rolesLapseAfter: 60`]) expect(examine(rest).suggestions).toEqual([]);
  });

  it.each(Object.keys(CONFIGS))("passes sp-config's output for the %s config", (kind) => {
    expect(doctor(kind)).toMatchObject({ status: 0, ok: true, findings: [], skipped: [] });
  });

  it.each([
    [
      'an unmapped attribute',
      'url',
      'attributeMap',
      swap(/.*"displayName".*/, ''),
      'error attribute-unmapped',
      'urn:oid:2.16.840.1.113730.3.1.241',
    ],
    [
      'a commented-out attribute',
      'url',
      'attributeMap',
      swap(/<.*"displayName".*/, '<!-- $& -->'),
      'error attribute-unmapped',
      'out of the comment',
    ],
    [
      'isMemberOf mapped as member',
      'url',
      'attributeMap',
      swap('"isMemberOf"', '"member"'),
      'error attribute-unmapped',
      'or read "member"',
    ],
    [
      'member commented out',
      'url',
      'attributeMap',
      swap(/(<.*)"isMemberOf"\/>/, '<!-- $1"member"/> -->'),
      'error attribute-unmapped',
      'another id, "member"',
    ],
    [
      'isMemberOf hidden by member',
      'url',
      'attributeMap',
      swap(/(<.*)"isMemberOf"\/>/, '$1"member"/>$&'),
      'error attribute-unmapped',
      'only once',
    ],
    [
      'a missing decoder',
      'url',
      'attributeMap',
      swap(/(id="eppn">)\s*<[^>]*>/, '$1'),
      'error attribute-decoder',
      'ScopedAttributeDecoder',
    ],
    [
      'an id that escapes the scope check',
      'url',
      'attributeMap',
      swap('"eppn"', '"ePPN"'),
      'error attribute-unchecked',
      'id="eppn"',
    ],
    [
      'the wrong OID',
      'url',
      'attributeMap',
      swap('5923.1.1.1.9', '5923.1.1.1.1'),
      'warning attribute-name',
      '5923.1.1.1.9',
    ],
    ['no spoofKey', 'url', 'spConfig', swap(/<InProcess.*/, ''), 'error secret', 'Add <InProcess'],
    ['another spoofKey', 'url', 'spConfig', swap('spoofKey="', '$&x'), 'error secret', 'same value'],
    [
      'checkSpoofing off',
      'url',
      'spConfig',
      swap('<InProcess', '$& checkSpoofing="0"'),
      'error check-spoofing',
      'Remove',
    ],
    [
      'an unsetHeaderValue',
      'url',
      'spConfig',
      swap('<InProcess', '$& unsetHeaderValue="none"'),
      'error unset-value',
      'Remove',
    ],
    ['no redirectLimit', 'url', 'spConfig', swap('redirectLimit="exact"', ''), 'error redirect-limit', 'exact'],
    ['redirectLimit none', 'url', 'spConfig', swap('"exact"', '"none"'), 'error redirect-limit', 'exact'],
    ['no back channel', 'url', 'spConfig', swap(/<Notify Channel="back".*/, ''), 'error notify', 'Channel="back"'],
    [
      'a front channel to another host',
      'url',
      'spConfig',
      swap('wiki.example', 'old.example'),
      'error notify',
      'Channel="front"',
    ],
    [
      'no Notify, without a store',
      'raw',
      'spConfig',
      swap(/<Notify Channel="back".*/, ''),
      'warning notify',
      'Channel="back"',
    ],
    [
      'another handlerURL',
      'url',
      'spConfig',
      swap('<Sessions r', '<Sessions handlerURL="/sso" r'),
      'error handler',
      'handlerUrl: "/sso"',
    ],
    ['no prefix', 'raw', 'spConfig', swap('attributePrefix="x-"', ''), 'error prefix', 'attributePrefix="x-"'],
    ['no delimiter', 'raw', 'spConfig', swap('attributeValueDelimiter="|"', ''), 'error delimiter', 'delimiter: ";"'],
    [
      'encoding in the RequestMap',
      'raw',
      'spConfig',
      swap('<RequestMap>', '<RequestMap encoding="URL">'),
      'error encoding',
      "encoding: 'url'",
    ],
    ['no encoding', 'url', 'apache', swap(/.*encoding URL/, ''), 'error encoding', 'encoding URL'],
    [
      'exportStdVars off',
      'url',
      'apache',
      below('ShibRequestSetting exportStdVars false'),
      'error standard-headers',
      'Remove',
    ],
    ['no ShibUseHeaders', 'url', 'apache', swap('ShibUseHeaders On', '#$&'), 'error use-headers', 'ShibUseHeaders On'],
    [
      'Connection left alone',
      'url',
      'apache',
      swap(/RequestHeader unset.*/, ''),
      'error connection-header',
      'unset Connection',
    ],
    [
      'an uncovered login URL',
      'url',
      'apache',
      swap('<Location />', '<Location /secure>'),
      'error uncovered',
      '/auth/sso/shibboleth',
    ],
    [
      'only the login URL covered, without a store',
      'raw',
      'apache',
      swap('<Location />', '<Location /auth>'),
      'error uncovered',
      '<Location />',
    ],
    ['no Require', 'url', 'apache', swap('Require shibboleth', ''), 'error uncovered', 'Require shibboleth'],
    [
      'a session demanded of notifications',
      'url',
      'apache',
      swap('requireSession false', 'requireSession 1'),
      'error notify',
      'requireSession false',
    ],
    [
      'another host',
      'url',
      'apache',
      swap('ServerName https://wiki', 'ServerName old'),
      'error virtual-host',
      'ServerName',
    ],
    ['AuthType None below', 'raw', 'apache', below('AuthType None'), 'error bypass', 'Remove the exception'],
    [
      'Require all granted below',
      'url',
      'apache',
      below('Require all granted'),
      'warning bypass',
      'Remove the exception',
    ],
    [
      'Require ip below',
      'address',
      'apache',
      below('<RequireAny>\nRequire ip 10\nRequire shib-session\n</RequireAny>'),
      'error bypass',
      'Remove',
    ],
    ['ShibUseHeaders Off below', 'address', 'apache', below('ShibUseHeaders Off'), 'error use-headers', 'Off'],
    [
      'a pattern that bypasses',
      'raw',
      'apache',
      add('<LocationMatch "\\.css$">\nRequire all granted\n</LocationMatch>'),
      'error bypass',
      'Remove',
    ],
    [
      'no secret header',
      'header',
      'apache',
      swap(/RequestHeader set X-Secret.*/, ''),
      'error secret',
      'RequestHeader set X-Secret',
    ],
    ['another secret in Apache', 'header', 'apache', swap(/"expr=.*/, 'an-old-s3cret'), 'error secret', 'same value'],
    ['an Include', 'url', 'apache', add('Include more.conf'), 'warning not-checked', 'pasted in'],
  ])('catches %s', (_fault, kind, file, edit, expected, fix) => {
    const report = doctor(kind, file, edit);
    expect([summary(report), report.status]).toEqual([[expected], expected.startsWith('error') ? 1 : 0]);
    expect(report.findings[0].fix).toContain(fix);
    expect(JSON.stringify(report)).not.toContain('s3cret');
  });

  it('calls a bypass forgeable where Apache attaches the secret itself', () => {
    const fixed = swap(/"expr=.*/, `'Zq7"s3cret&<of>the-app-0123456789'`);
    const { findings } = doctor('header', 'apache', (text) => below('Require all granted')(fixed(text)));
    expect(findings).toMatchObject([
      { level: 'error', check: 'bypass', problem: expect.stringContaining('log in as anyone') },
    ]);
  });

  it('hides the secret even where it was put by mistake', () => {
    const { findings } = doctor('url', 'spConfig', swap(/spoofKey=("[^"]*")/, '$& unsetHeaderValue=$1'));
    expect(findings[0].problem).toContain('"[hidden]"');
  });

  it('finds nothing in sections that do not weaken the cover', () => {
    const others = `ProxyPass /static !
      <Location /static>\nRequire all granted\n</Location>
      <Location /closed>\nAuthType None\nRequire all denied\n</Location>
      <Location /campus>\n<RequireAll>\nRequire ip 10\nRequire shib-session\n</RequireAll>\n</Location>
      <IfModule !mod_shib.c>\n<Location />\nAuthType None\n</Location>\n</IfModule>`;
    const redirect =
      '<VirtualHost *:80>\nServerName wiki.example.org\nRedirect / https://wiki.example.org/\n</VirtualHost>\n';
    const edit = (text) =>
      `Define host wiki.example.org\n${redirect}<Location /early>\nRequire all granted\n</Location>\n` +
      text
        .replace('ProxyPreserveHost On', others)
        .replace('https://wiki.example.org', `\${host}`)
        .replace('ShibUseHeaders On', 'shibuseheaders \\\n  "on"');
    expect(doctor('address', 'apache', edit).findings).toEqual([]);
  });

  it.each(['apache', 'spConfig', 'attributeMap'])('reads %s as Windows saves it', (file) => {
    const declaration = file === 'apache' ? '' : '<?xml version="1.0" encoding="UTF-16"?>\n';
    expect(doctor('url', file, (text) => fromWindows(declaration + text))).toMatchObject({ status: 0, findings: [] });
  });

  it('reads XML in the encoding that it declares', () => {
    const head = '<?xml version="1.0" encoding="ISO-8859-1"?><!-- Zoë -->';
    expect(doctor('url', 'attributeMap', (text) => Buffer.from(head + text, 'latin1')).status).toBe(0);
  });

  it.each([
    ['spConfig', swap(/spoofKey="([^"]*)"/, 'spoofKey=$1'), /spConfig, line \d+: the XML is not well formed/],
    ['attributeMap', () => '<SPConfig/>', /Is it an attribute-map/],
    ['apache', swap('</Location>', ''), /apache, line \d+: <\/VirtualHost> does not close/],
  ])('names the cause when %s is broken', (file, edit, message) => {
    const { status, error } = doctor('url', file, edit);
    expect([status, error.message]).toEqual([2, expect.stringMatching(message)]);
    expect(error.message).not.toContain('s3cret');
  });
});

describe("doctor's check of the role map", () => {
  const roles = `{
    group: { isMemberOf: 'admins' }, mail: { mail: { scope: 'example.org' } }, plain: { 'unscoped-affiliation': 'staff' },
    renamed: { eduPersonScopedAffiliation: 'staff@example.org' }, anyScope: { affiliation: { prefix: 'staff@' } },
    half: [{ eppn: 'a@example.org' }, { entitlement: 'urn:x' }], negated: { not: { affiliation: 'student@example.org' } },
    loose: { eppn: /root@.*|a@example\\.org/ }, anyIssuer: { uid: 'a', issuer: /.*/ }, 'own@{org}': { affiliation: 'staff@{org}' },

    everyone: true, byHand: false, mfa: { authnContext: 'urn:mfa' }, scoped: { affiliation: { scope: ['example.org'] }, mail: 'a' },
    pinned: { all: [{ issuer: '${IDP}' }, { uid: 'a' }] }, pattern: { eppn: /(a|b)\\d+@example\\.org/ },
    elsewhere: { source: 'proxy', user: 'a' }, home: { schacHomeOrganization: 'example.org' },
  }`;
  const sources = `headerSource({ trust: { secret: process.env.KEY }, headers: { user: 'X-User' } })`;

  it('finds each rule that any IdP could satisfy', () => {
    const { status, findings } = configured({ roles, sources }).json(['doctor']);
    const unscoped = [
      'group',
      'mail',
      'plain',
      'renamed',
      'anyScope',
      'half[1]',
      'negated',
      'loose',
      'anyIssuer',
      'own@{org}',
    ];
    expect(findings.map(({ check, where }) => [check, where])).toEqual(
      unscoped.map((role) => ['unscoped-rule', `roles.${role}`]),
    );
    expect(status).toBe(1);
  });

  it('accepts them from one issuer, and only warns for a list, which --strict fails', () => {
    expect(configured({ roles, sources, source: `issuers: ['${IDP}']` }).json(['doctor']).findings).toEqual([]);
    const { shibkit } = configured({ roles, sources, source: `issuers: ['${IDP}', 'urn:other']` });
    expect([shibkit(['doctor']).status, shibkit(['doctor', '--strict']).status]).toEqual([0, 1]);
  });
});

it('doctor tests the store and each source, and shows no message that may hold a password', () => {
  const sources = `{ kind: 'credentials', id: 'dir', attributes: [], registration: 'closed', verify() {},
    testConnection: async () => { throw new Error('bind with hunter2 failed'); } }`;
  const report = configured({ sources, rest: `store: sqlStore('sqlite:node_modules')` }).json(['doctor']);
  expect([report.status, summary(report)]).toEqual([1, ['error store', 'error source']]);
  expect(JSON.stringify(report)).not.toContain('hunter2');
});
