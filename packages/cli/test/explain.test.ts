import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { configured, fromWindows, IDP, ROLES, SECRET } from './app.js';

const SESSION = '_cfd6bd89dac12dfeaba1dc10cef90af7';
const HEADERS = {
  Cookie: `_shibsession_64=${SESSION}`,
  'Shib-Session-ID': SESSION,
  'Shib-Identity-Provider': IDP,
  'Shib-AuthnContext-Class': '',
  'Shib-Authentication-Instant': '2026-01-01T00:00:00Z',
  'Shib-Spoof-Check': SECRET,
  'subject-id': '',
  'pairwise-id': '',
  'persistent-id': '',
  eppn: 'zoe@example.org',
  displayName: 'Zoë',
  affiliation: 'member@example.org',
  isMemberOf: 'R\\;D;admins',
};
const asLines = (headers) =>
  Object.entries(headers)
    .map(([name, value]) => `${name}: ${value}\n`)
    .join('');
const granted = ({ roles }) => roles.filter((each) => each.granted).map(({ role }) => role);
const pasted = (text, parts = {}) => configured(parts, { log: text }).json(['explain', '--headers', 'log']);

describe('shibkit explain', () => {
  it.each([
    '',
    `encoding: 'url'`,
    `delimiter: '|', prefix: 'x-'`,
    `trust: { proxies: ['10.0.0.0/8'], everyPath: true }`,
  ])('takes attributes through a source with { %s }', (source) => {
    const args = ['EPPN=zoe@example.org', 'displayName=山田 a|b', 'isMemberOf=R\\;D', 'isMemberOf=admins'];
    const result = configured({ source }).json(['explain', ...args]);
    expect(result.identity).toMatchObject({
      profile: { name: '山田 a|b' },
      attributes: { isMemberOf: ['R;D', 'admins'] },
    });
    expect(granted(result)).toEqual(['admin']);
  });

  it('says why a role is not granted, and why a login is refused', () => {
    const { status, stdout } = configured().shibkit([
      'explain',
      'isMemberOf=admins',
      'afiliation=x',
      '--issuer',
      'urn:other',
    ]);
    expect(status).toBe(1);
    expect(stdout).toMatch(/IDENTIFIER_MISSING.*no +admin +needs.*issuer has "urn:other".*does not read afiliation/s);
  });

  it('points out a value that only looks like the one in the rule', () => {
    const { notes } = configured().json(['explain', 'eppn=a@example.org', 'isMemberOf=Zoe\u0308']);
    expect(notes).toEqual([expect.stringContaining('isMemberOf is not in Unicode form NFC')]);
  });

  it('explains a source other than Shibboleth', () => {
    const sources = `headerSource({ trust: { secret: process.env.KEY }, headers: { user: 'X-User', groups: 'X-Groups' } })`;
    const { json } = configured({ sources, roles: `{ ops: { source: 'proxy', groups: 'ops' } }` });
    expect(granted(json(['explain', '--source', 'proxy', 'user=ann', 'groups=dev;ops']))).toEqual(['ops']);
  });

  const lowered = Object.fromEntries(
    Object.entries({ ...HEADERS, displayName: 'ZoÃ«' }).map(([k, v]) => [k.toLowerCase(), v]),
  );
  it.each([
    ['lines', `GET /notes HTTP/1.1\n${asLines(HEADERS)}`],
    ['lines from Windows', fromWindows(asLines(HEADERS))],
    ['a log record', JSON.stringify({ level: 30, req: { headers: lowered } })],
    ['a ticket', `\`\`\`json\n// as logged\n${JSON.stringify({ ...HEADERS, eppn: ' zoe@example.org ' })}\n\`\`\`\n`],
    ['rawHeaders', JSON.stringify(Object.entries(HEADERS).flat())],
    ["console.log's output", inspect(lowered)],
  ])('reads headers from %s, and shows no credential', (_form, text) => {
    const result = pasted(text);
    expect(result).toMatchObject({
      status: 0,
      notes: [],
      identity: { profile: { name: 'Zoë' }, attributes: { isMemberOf: ['R;D', 'admins'] } },
    });
    expect(granted(result)).toEqual(['member', 'admin']);
    expect(JSON.stringify(result)).not.toMatch(/cfd6bd89|s3cret/);
  });

  it('hides the credentials even if a rule reads them', () => {
    const result = pasted(asLines(HEADERS), { roles: `{ odd: { 'Shib-Session-ID': 'x', 'Shib-Spoof-Check': 'y' } }` });
    expect(result.roles[0].reason).toContain('[hidden]');
    expect(JSON.stringify(result)).not.toMatch(/cfd6bd89|s3cret/);
  });

  it('goes on without the credentials, and says what that would mean', () => {
    const { 'Shib-Session-ID': _session, ...rest } = { ...HEADERS, 'Shib-Spoof-Check': '***' };
    const { status, notes } = pasted(asLines(rest));
    expect([status, ...notes]).toEqual([
      0,
      expect.stringContaining('is not trust.secret'),
      expect.stringContaining('ID is missing'),
    ]);
  });

  it.each([
    ['ATTRIBUTE_NOT_MAPPED', asLines(HEADERS).replace(/isMemberOf.*/, '')],
    ['HEADER_REPEATED', `${asLines(HEADERS)}EPPN: boss@example.org`],
    ['ENCODING_MISMATCH', asLines({ ...HEADERS, eppn: 'zoe%40example.org' })],
    ['SSO_SESSION_MISSING', asLines({ ...HEADERS, 'Shib-Session-ID': '' })],
  ])("gives the source's own refusal, %s", (code, text) => {
    expect(pasted(text)).toMatchObject({ status: 1, refused: { code }, roles: [] });
  });

  it('does not quote broken JSON, which may hold a session ID', () => {
    const { error } = pasted(`{"a": "b"} ${SESSION}`);
    expect(error.message).toMatch(/^log, line 1: /);
    expect(error.message).not.toContain(SESSION);
  });
});

it('goes on without the context and time of a login, and says what that would mean', () => {
  const { 'Shib-AuthnContext-Class': _context, 'Shib-Authentication-Instant': _instant, ...rest } = HEADERS;
  expect(pasted(asLines(rest))).toMatchObject({
    status: 0,
    notes: [expect.stringMatching(/^Shib-AuthnContext-Class is missing/), expect.stringMatching(/Instant is missing/)],
  });
});

describe('shibkit explain --people', () => {
  const roles = `{ ...${ROLES}, agent: { uid: '007' } }`;
  const check = (name, text) => configured({ roles }, { [name]: text }).json(['explain', '--people', name]);
  const YAML = `ann:
  attributes: { eppn: ann@example.org, uid: 007, affiliation: [staff@example.org, member@example.org] }
  roles: [agent, member]
guest:
  attributes: {}
  refused: IDENTIFIER_MISSING
`;
  const CSV =
    'People\n\nName;EPPN;uid;affiliation;Roles;refused\nann;ann@example.org;007;"staff@example.org; member@example.org";agent, member;\n;;;;;\nguest;;;;;IDENTIFIER_MISSING\n';
  const ann = { eppn: 'ann@example.org', uid: '007', affiliation: 'member@example.org' };
  const LIST = [
    { name: 'ann', attributes: ann, roles: ['member', 'agent'] },
    { name: 'guest', refused: 'IDENTIFIER_MISSING' },
  ];

  it.each([
    ['people.yaml', YAML],
    ['people.yml', fromWindows(YAML)],
    ['people.json', JSON.stringify(LIST, null, '\t')],
    ['people.csv', fromWindows(CSV)],
    ['people.txt', CSV],
  ])('passes those in %s', (name, text) => {
    const people = [
      { name: 'ann', roles: ['member', 'agent'] },
      { name: 'guest', refused: 'IDENTIFIER_MISSING' },
    ];
    expect(check(name, text)).toMatchObject({ status: 0, ok: true, people });
  });

  it('fails for a role too few, a role too many, and a login that goes the other way', () => {
    const { status, people } = check(
      'p.csv',
      'name,eppn,uid,roles,refused\na,a@x.org,,member,\nb,b@x.org,007,,\nc,,,,\nd,d@x.org,,,ISSUER_NOT_ALLOWED',
    );
    expect([status, ...people.map(({ problems }) => problems.join())]).toEqual([
      1,
      expect.stringMatching(/^lacks member: needs/),
      expect.stringMatching(/^also gets agent, by roles.agent/),
      expect.stringMatching(/^is refused: IDENTIFIER_MISSING/),
      expect.stringMatching(/^can log in/),
    ]);
  });

  it.each([
    ['ann:\n  issuer:\u00a0urn:x\n  roles: []', 'no-break spaces'],
    ['# nobody\n', 'has no people'],
    ['ann: { attributes: { eppn: a@x.org } }', 'nothing to check'],
    ['ann: { role: admin }', '"role" is not one of'],
    ['ann: { roles: [] }\nann: { roles: [] }', 'line 2: a key is given twice'],
  ])('does not pass %j', (text, message) => {
    expect(check('p.yaml', text)).toMatchObject({ status: 2, error: { message: expect.stringContaining(message) } });
  });
});
