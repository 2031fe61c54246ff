import { memoryStore } from '@shibkit/core';
import { describe, expect, it } from 'vitest';
import { directory, startSite, travel } from './site.js';

/** Two instances on one store stand for two processes, and the clock is set for whichever is asked next. */
async function start() {
  travel(0);
  const config = { store: memoryStore(), sources: [directory({ gus: 'pw' })] };
  const [one, other] = [await startSite(config), await startSite(config)];
  const browser = one.client();
  await browser.post('/auth/login', { json: { login: 'gus', password: 'pw', remember: true } });
  return { one, other, cookie: browser.cookies().shibkit_remember };
}

async function comeBack(site, cookie) {
  const tab = site.client();
  const { status } = await tab.get('/notes', { headers: { Cookie: `shibkit_remember=${cookie}` } });
  const { shibkit_remember: next, shibkit_session: session } = tab.cookies();
  const statusNow = async () => (await site.get('/notes', { Cookie: `shibkit_session=${session}` })).status;
  return { status, next, statusNow };
}

describe('remember-me, in two processes whose clocks differ', () => {
  it.each([60, -60, 120])('logs out neither of two racing tabs, when the second clock is %i s ahead', async (skew) => {
    const { one, other, cookie } = await start();
    const first = await comeBack(one, cookie);
    travel(skew);
    const second = await comeBack(other, cookie);
    expect([first.status, second.status, second.next]).toEqual([200, 200, first.next]);
    expect([await first.statusNow(), await second.statusNow()]).toEqual([200, 200]);
    travel(86_400);
    expect((await comeBack(one, second.next)).status).toBe(200);
  });

  it.each([
    ['the other process, after the race and the skew', 'other', 151],
    ['the same process, which needs no allowance for skew', 'one', 31],
  ])('takes a replay for theft at %s', async (_, where, seconds) => {
    const sites = await start();
    const thief = await comeBack(sites.one, sites.cookie);
    travel(seconds);
    expect([thief.status, (await comeBack(sites[where], sites.cookie)).status]).toEqual([200, 401]);
    expect([await thief.statusNow(), (await comeBack(sites.one, thief.next)).status]).toEqual([401, 401]);
  });

  it('takes a cookie that is two rotations old for theft at once', async () => {
    const { one, other, cookie } = await start();
    const thief = await comeBack(one, (await comeBack(one, cookie)).next);
    expect([thief.status, (await comeBack(other, cookie)).status, await thief.statusNow()]).toEqual([200, 401, 401]);
  });

  it('does not let replays prolong the race', async () => {
    const { one, other, cookie } = await start();
    await comeBack(one, cookie);
    travel(100);
    expect((await comeBack(other, cookie)).status).toBe(200);
    travel(100);
    expect((await comeBack(other, cookie)).status).toBe(401);
  });
});
