import { createClient } from '@shibkit/conformance/servers/client';
import { serve } from '@shibkit/conformance/servers/http-server';
import { memoryStore } from '@shibkit/core';
import onHeaders from 'on-headers';
import { expect, it, onTestFinished } from 'vitest';
import { ann, authWith, startSite } from './site.js';

const CSP = ['Content-Security-Policy', "default-src 'none'"];
const PAIRS = [CSP, ['Set-Cookie', 'a=1'], ['set-cookie', 'b=2'], ['Content-Length', 0]];

it.each([
  ['an object', [Object.fromEntries(PAIRS)]],
  ['an object after no reason', [undefined, Object.fromEntries(PAIRS)]],
  ['an object after a null reason', [null, Object.fromEntries(PAIRS)]],
  ['an object after a reason', ['Fine', Object.fromEntries(PAIRS)]],
  ['pairs', [PAIRS]],
  ['pairs after no reason', [undefined, PAIRS]],
  ['one list', [PAIRS.flat()]],
])("sends a user's headers as it does a stranger's, when writeHead gets %s", async (_, given) => {
  const site = await startSite({ handler: (_req, res) => res.writeHead(201, ...given).end() });
  const seen = ({ status, headers: { date, 'cache-control': caching, ...rest } }) => ({ status, ...rest });
  const [personal, anonymous] = [await site.get('/', ann()), await site.get('/')];
  expect(seen(personal)).toEqual(seen(anonymous));
  expect(personal.headers).toMatchObject({
    'content-security-policy': CSP[1],
    'set-cookie': ['a=1', 'b=2'],
    'cache-control': 'private, no-cache',
  });
});

it.each([
  ['sets', (res) => res.setHeader('Cache-Control', 'public, max-age=5').setHeader('Set-Cookie', 'a=1')],
  ['appends', (res) => res.appendHeader('Cache-Control', 's-maxage=9').appendHeader('CDN-Cache-Control', 'max-age=9')],
  ['removes', (res) => res.removeHeader('Cache-Control')],
])('keeps a response private, with its cookie, when an earlier on-headers hook %s headers', async (_, hook) => {
  const auth = authWith({ store: memoryStore() });
  const server = await serve(async (req, res) => {
    onHeaders(res, () => hook(res));
    await auth.serve(req, res);
    res.end();
  });
  onTestFinished(() => Promise.all([server.stop(), auth.close()]));
  const { headers } = await createClient(server.url).get('/', { headers: ann() });
  expect(headers['cache-control']).toMatch(/^private, (?:no-cache|max-age=5)$/);
  expect(headers['cdn-cache-control']).toBeUndefined();
  expect(headers['set-cookie'].filter((cookie) => cookie.includes('shibkit_session'))).toHaveLength(1);
});
