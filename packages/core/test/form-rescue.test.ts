import { memoryStore } from '@shibkit/core';
import { expect, it } from 'vitest';
import { ann, startSite, watched } from './site.js';

const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' };
const MULTIPART = { 'Content-Type': 'multipart/form-data; boundary=b' };
const part = (name, value) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`;
const post = async (request, config) => (await startSite(config)).client({ browser: true }).post('/notes', request);

it.each([
  'password',
  'user[password_confirmation]',
  'newPass',
  'PWD',
  'client_secret',
  'card.cvv',
  'otp',
  'パスワード',
])('never keeps %s', async (name) => {
  const { status, body } = await post({ form: { [name]: 'hunter2' } });
  expect([status, body.includes('hunter2'), body.includes('type="password"')]).toEqual([401, false, true]);
});

it.each(['passage', 'passenger', 'compass', 'shipping', 'secretary', '_csrf', 'current', 'confirm'])(
  'keeps %s',
  async (name) => {
    expect((await post({ form: { [name]: 'kept' } })).body).toContain(`name="${name}" value="kept"`);
  },
);

it.each([
  [{ before: 'hunter2', password: 'hunter2', after: 'hunter2' }],
  [{ current: 'hunter2', password: 'other', 'user[confirmation]': 'hunter2!' }],
  [{ note: ` shibkit_${'hunter2'.padEnd(43, 'x')}` }],
])('never keeps a secret under another name: %j', async (form) => {
  const { body } = await post({ form: { ...form, title: 'kept', empty: '', pin: '' } });
  expect(body).not.toContain('hunter2');
  expect(body).toContain('name="title" value="kept"');
  expect(body).toContain('name="empty" value=""');
});

it("never keeps a field that a plugin's route declares secret, nor an API key in the form's URL", async () => {
  const route = { method: 'POST', path: '/vault', requires: { login: true }, secrets: ['answer'], handle() {} };
  const site = await startSite({ plugins: [{ id: 'vault', setup: () => ({ routes: [route] }) }] });
  const { body } = await site
    .client({ browser: true })
    .post('/auth/vault?key=shibkit_hunter2', { form: { answer: 'hunter2', question: 'kept' } });
  expect([body.includes('hunter2'), body.includes('value="kept"')]).toEqual([false, true]);
});

it('keeps a Japanese field name in a multipart form', async () => {
  expect((await post({ headers: MULTIPART, body: `${part('本文', '\uFEFFやまだ')}--b--` })).body).toContain(
    'name="本文" value="\uFEFFやまだ"',
  );
});

it.each([{ Origin: 'null' }, { 'Sec-Fetch-Site': 'same-site' }, { Origin: '' }])(
  'rescues no form that is not known to be its own: %j',
  async (headers) => {
    expect((await post({ form: { a: 'b' }, headers })).status).toBe(303);
  },
);

it.each([
  [{ headers: FORM, body: 'a=%8ER%93c' }, 400, 'not in UTF-8'],
  [{ headers: MULTIPART, body: Buffer.from(`${part('a', '\x8eR\x93c')}--b--`, 'latin1') }, 400, 'not in UTF-8'],
  [{ headers: MULTIPART, body: part('a', 'cut off') }, 400, 'not valid multipart'],
  [{ headers: { 'Content-Type': 'multipart/form-data' }, body: 'x' }, 400, 'not valid multipart'],
  [{ headers: FORM, body: `a=${'x'.repeat(101)}` }, 413, '100 bytes of text'],
  [{ headers: FORM, body: `password=${'x'.repeat(400)}` }, 413, '100 bytes of text'],
  [{ headers: MULTIPART, body: `${part('', 'x'.repeat(101))}--b--` }, 413, '100 bytes of text'],
  [{ headers: MULTIPART, body: `${part('a', 'x'.repeat(60)).repeat(2)}--b--` }, 413, '100 bytes of text'],
])('says why it cannot keep form %#', async (request, code, words) => {
  const { status, body } = await post(request, { formRescue: { maxBytes: 100 } });
  expect([status, body]).toEqual([code, expect.stringContaining(words)]);
});

it('limits the number of fields', async () => {
  expect((await post({ headers: FORM, body: '=&'.repeat(10_001) })).body).toContain('10000 fields');
});

it('keeps 2 MiB of Japanese, although encoding triples it', async () => {
  const text = '山'.repeat(699_000);
  expect((await post({ form: { text } })).body.includes(`value="${text}"`)).toBe(true);
});

it('can be turned off', async () => {
  expect((await post({ form: { a: 'b' } }, { formRescue: false })).status).toBe(303);
});

it('keeps a form for another try while the store is down', async () => {
  const store = Object.assign(watched(memoryStore()), { down: true });
  const { status, body } = await post({ form: { text: 'kept' }, headers: ann() }, { store });
  expect([status, body]).toEqual([503, expect.stringContaining('name="text" value="kept"')]);
});
