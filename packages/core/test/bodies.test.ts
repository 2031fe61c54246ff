import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { memoryStore } from '@shibkit/core';
import { gatewayOf } from '@shibkit/core/toolkit';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { directory, startSite } from './site.js';

const FORM = 'application/x-www-form-urlencoded';
const MULTIPART = 'multipart/form-data; boundary=b';
const KEEP_TEXT = 'To keep what you typed';
const SMALL_BUDGET = { bodyMemory: 256 * 1024 };

const until = (check) => vi.waitUntil(check, { timeout: 30_000, interval: 2 });
const part = (name, value) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n--b--`;
/** A secret is not kept, so these forms take their own size of the budget, and nothing for their page. */
const filler = (size, type = FORM) => (type === FORM ? `pin=${'x'.repeat(size)}` : part('pin', 'x'.repeat(size)));

/** Stops the clock that ages bodies, so that a busy machine makes none of them slow. The result moves it on. */
function stopClock() {
  let now = performance.now();
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => spy.mockRestore());
  return (milliseconds) => {
    now += milliseconds;
  };
}

async function start(limits) {
  const site = await startSite({ store: memoryStore(), sources: [directory({ gus: 'pw' })], limits });
  const post = (body, type = FORM) =>
    site.client({ browser: true }).post('/notes', { body, headers: { 'Content-Type': type } });

  /** A browser's form, of which the test sends as much as it likes. Its answer is read only if asked for. */
  async function open(body, { path = '/notes', type = FORM, accept = 'text/html' } = {}) {
    const headers = { Accept: accept, Origin: site.url, 'Content-Type': type, 'Content-Length': body.length };
    const outgoing = request(site.url + path, {
      method: 'POST',
      agent: false,
      headers: { ...headers, Connection: 'keep-alive' },
    });
    onTestFinished(() => void outgoing.destroy());
    const head = new Promise((resolve) => outgoing.on('error', () => {}).on('response', resolve));
    const arrived = once(site.server, 'request');
    outgoing.flushHeaders();
    const [req, res] = await arrived;
    const headerBytes = req.socket.bytesRead;
    let sent = 0;
    return {
      res,
      head,
      /** Resolves once the server has taken these bytes, or has answered. */
      async send(bytes = body.length - sent) {
        outgoing.write(body.slice(sent, sent + bytes));
        sent += bytes;
        await until(() => res.headersSent || (req.socket.bytesRead === headerBytes + sent && !req.readableLength));
      },
      async answer() {
        const incoming = await head;
        return { status: incoming.statusCode, headers: incoming.headers, body: await text(incoming) };
      },
      async abort() {
        outgoing.destroy();
        await until(() => res.closed);
      },
    };
  }

  /** Sends all but the last byte. */
  async function hold(body, options) {
    const upload = await open(body, options);
    await upload.send(body.length - 1);
    return upload;
  }

  const logIn = () => site.client().post('/auth/login', { json: { login: 'gus', password: 'pw' } });
  return { ...site, post, open, hold, logIn };
}

describe('the memory for bodies', () => {
  it.each([FORM, MULTIPART])('is shared, and the author of one %s too many is told what to do', async (type) => {
    stopClock();
    const site = await start(SMALL_BUDGET);
    const body = filler(90_000, type);
    const held = [await site.hold(filler(90_000)), await site.hold(filler(90_000))];
    const refused = await site.open(body, { type });
    await refused.send();
    expect(await refused.answer()).toMatchObject({
      status: 503,
      headers: { 'retry-after': '5' },
      body: expect.stringContaining(KEEP_TEXT),
    });
    expect(site.logs).toMatchObject([{ message: expect.stringContaining('too many uploads') }]);
    expect(held.map(({ res }) => res.headersSent)).toEqual([false, false]);
  });

  it('counts the page that a form becomes', async () => {
    const site = await start(SMALL_BUDGET);
    expect((await site.post(`a=${'x'.repeat(40_000)}`)).status).toBe(401);
    expect((await site.post(`a=${'"'.repeat(40_000)}`)).status).toBe(503);
  });

  it('does not count a file, which is read past', async () => {
    const site = await start(SMALL_BUDGET);
    const { status, body } = await site.post(part('scan"; filename="scan.pdf', 'x'.repeat(1_000_000)), MULTIPART);
    expect([status, body]).toEqual([401, expect.stringContaining('scan.pdf')]);
  });

  it('lets a login through while large forms fill it, at the cost of one of them', async () => {
    stopClock();
    const site = await start(SMALL_BUDGET);
    const [smaller, larger] = [await site.hold(filler(120_000)), await site.hold(filler(131_000))];
    expect(larger.res.headersSent).toBe(false);
    expect((await site.logIn()).status).toBe(200);
    expect(await larger.answer()).toMatchObject({ status: 503, body: expect.stringContaining(KEEP_TEXT) });
    await smaller.send();
    expect((await smaller.answer()).status).toBe(401);
  });

  it('limits the number of small bodies too, and lets a login through once they are slow', async () => {
    const pass = stopClock();
    const site = await start(SMALL_BUDGET);
    const held = [];
    for (let i = 0; i < 60; i++) held.push(await site.hold('login=gus', { path: '/auth/login' }));
    const refused = await site.logIn();
    expect([refused.status, refused.json().code, refused.headers['retry-after']]).toEqual([503, 'TOO_BUSY', '5']);
    pass(1500);
    expect((await site.logIn()).status).toBe(200);
    expect(held.filter(({ res }) => res.headersSent).map(({ res }) => res.statusCode)).toEqual([503]);
  });

  it.each([
    ['an answer on a connection that stays open', (upload) => upload.send().then(upload.answer)],
    ['an abort', (upload) => upload.abort()],
  ])('is given back after %s', async (_, end) => {
    stopClock();
    const site = await start(SMALL_BUDGET);
    for (let i = 0; i < 3; i++) {
      const upload = await site.hold(filler(50_000));
      await end(upload);
      await until(() => upload.res.closed);
    }
    expect((await site.post(filler(250_000))).status).toBe(401);
  });

  describe('that an unread answer holds', () => {
    // Its page is 10 MB, more than the kernel takes, and counts twice that.
    const QUOTES = `a=${'"'.repeat(2_000_000)}`;

    async function leaveUnread() {
      stopClock();
      const site = await start({ bodyMemory: 30_000_000 });
      const unread = await site.open(QUOTES);
      await unread.send();
      const incoming = (await unread.head).on('error', () => {});
      expect([incoming.statusCode, unread.res.destroyed]).toEqual([401, false]);
      return { site, unread };
    }

    it('is taken back, with the connection, when another form needs it', async () => {
      const { site, unread } = await leaveUnread();
      expect((await site.post(QUOTES)).status).toBe(401);
      expect(unread.res.destroyed).toBe(true);
    });

    it('is taken back after five minutes in any case', async () => {
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldAdvanceTime: true, advanceTimeDelta: 2 });
      onTestFinished(() => void vi.useRealTimers());
      const { unread } = await leaveUnread();
      vi.advanceTimersByTime(300_000);
      expect(unread.res.destroyed).toBe(true);
    });
  });
});

describe('a rescued form', () => {
  it('gets its own text back, when many take turns', async () => {
    const site = await start();
    const texts = Array.from({ length: 20 }, (_, i) => `${i}-`.repeat(20_000));
    const pages = await Promise.all(texts.map((each) => site.post(`a=${each}`)));
    expect(pages.map(({ body }, i) => body.includes(`value="${texts[i]}"`))).toEqual(texts.map(() => true));
  });

  it('is refused with advice while 2 others are worked on and 500 wait, unless it is small', async () => {
    const site = await start();
    // No request can be made to stay in this queue, so the test takes the places itself.
    const { rescues } = gatewayOf(site.auth).site;
    let release;
    const released = new Promise((resolve) => {
      release = resolve;
    });
    const fill = (count, client) => Array.from({ length: count }, () => rescues.run(() => released, { client }));
    const form = `a=${'x'.repeat(100_000)}`;
    const others = [...fill(250, 'one'), ...fill(250, 'two'), ...fill(2, 'three')];
    const { status, headers, body } = await site.post(form);
    expect([(await site.post('a=b')).status, (await site.post('a=b&'.repeat(101))).status]).toEqual([401, 503]);
    release();
    expect([status, headers['retry-after'], body]).toEqual([503, '5', expect.stringContaining(KEEP_TEXT)]);
    await Promise.all(others);
    expect((await site.post(form)).status).toBe(401);
  });

  it.each([
    ['6 MB', `${'aB'.repeat(3_000_000)}=x`, FORM, 'bytes of text'],
    ['1 MB, which is within the size of a form', `${'aB'.repeat(500_000)}=x`, FORM, '4096 characters'],
    ['5000 characters, as multipart', part('n'.repeat(5000), 'x'), MULTIPART, '4096 characters'],
  ])('is refused if a field has a name of %s', async (_, form, type, words) => {
    const { status, body } = await (await start()).post(form, type);
    expect([status, body.includes(words), body.length < 20_000]).toEqual([413, true, true]);
  });

  it.each([
    ['escapes of one byte', '%2B%25%32%35+', '+%25 '],
    ['escapes of two and three bytes', '%C3%A9%E5%B1%B1', 'é山'],
    ['escapes of four bytes, in either case', '%F0%9F%98%80%f0%9f%98%80', '😀😀'],
    ['characters that are not escaped', '山😀\n%C3%A9é', '山😀\néé'],
  ])('keeps %s wherever a slice ends', async (_, encoded, decoded) => {
    const site = await start();
    // Text is decoded in slices of 16 KiB, and written in slices of 8 KiB.
    const pads = Array.from({ length: encoded.length + 4 }, (_, i) => 'x'.repeat(16 * 1024 + 1 - i));
    const ends = (pad, middle) => [pad + middle, `${pad}${middle}tail`];
    const form = pads.flatMap((pad) => ends(pad, encoded)).map((value) => `a=${value}`);
    const { status, body } = await site.post(form.join('&'));
    const short = (value) => value.replace(/^x+/, (pad) => `${pad.length} `);
    const kept = [...body.matchAll(/name="a" value="([^"]*)"/g)].map(([, value]) => short(value));
    expect([status, kept]).toEqual([401, pads.flatMap((pad) => ends(pad, decoded)).map(short)]);
  });

  it.each(['%E5%B1', '%B1', '%E'])('is refused if it has the broken escape %s where a slice ends', async (broken) => {
    const site = await start();
    for (let back = 0; back <= broken.length; back++) {
      expect((await site.post(`a=${'x'.repeat(16 * 1024 - back)}${broken}xxxx`)).status).toBe(400);
    }
  });
});

describe('the deadline of a body', () => {
  it('gives a login that stalls 408, and closes its connection', async () => {
    const site = await start({ bodyTimeout: 1 });
    const upload = await site.hold('login=gus&password=pw', { path: '/auth/login', accept: 'application/json' });
    const { status, headers, body } = await upload.answer();
    expect([status, JSON.parse(body).code]).toEqual([408, 'INPUT_TOO_SLOW']);
    expect(headers).toMatchObject({ connection: 'close', 'retry-after': '1' });
  });

  it.each([FORM, MULTIPART])('stops a %s that trickles, and tells its author what to do', async (type) => {
    const pass = stopClock();
    const site = await start({ bodyTimeout: 1 });
    const upload = await site.open(filler(1000, type), { type });
    for (let i = 0; i < 4; i++) {
      pass(400);
      await upload.send(1);
    }
    expect(await upload.answer()).toMatchObject({ status: 408, body: expect.stringContaining(KEEP_TEXT) });
  });

  it('stops a large form that falls silent, however fast it began', async () => {
    const pass = stopClock();
    const upload = await (await start({ bodyTimeout: 1 })).hold(filler(500_000));
    pass(1500);
    expect((await upload.answer()).status).toBe(408);
  });

  it('lets a large form that comes steadily take longer than the time-out', async () => {
    const pass = stopClock();
    const site = await start({ bodyTimeout: 1 });
    const upload = await site.open(`a=${'x'.repeat(100_000)}`);
    for (let i = 0; i < 6; i++) {
      await upload.send(15_000);
      pass(900);
      await sleep(220);
    }
    await upload.send();
    const { status, body } = await upload.answer();
    expect([status, body.includes('x'.repeat(100_000))]).toEqual([401, true]);
  });

  it('also holds for a body that has been refused unread', async () => {
    const site = await start({ bodyTimeout: 1 });
    site.server.keepAliveTimeout = 0;
    const upload = await site.open('a=b', { accept: 'application/json' });
    const { socket } = upload.res.req;
    expect((await upload.answer()).status).toBe(401);
    await until(() => socket.destroyed);
  });
});
