import 'reflect-metadata';
import { Controller, Get, Injectable, Module, Req, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { createClient } from '@shibkit/conformance/servers/client';
import { serve } from '@shibkit/conformance/servers/http-server';
import { memoryStore, ShibkitStrategy } from '@shibkit/passport';
import express from 'express';
import session from 'express-session';
import { Passport } from 'passport';
import { expect, it, onTestFinished } from 'vitest';
import { ann, authWith, bob, nobody, sp, watched } from '../../core/test/site.js';

const logger = { warn() {}, error() {} };
const show = (req, res) => res.json(req.user ?? null);

async function start(routes, { verify, ...config } = {}) {
  const passport = new Passport().use(new ShibkitStrategy(authWith({ logger, ...config }), verify));
  const app = express().set('env', 'test');
  routes(app, passport);
  const server = await serve(app);
  onTestFinished(server.stop);
  return createClient(server.url);
}

const guarded = (options) => (app, passport) =>
  app.use(passport.authenticate('shibkit', { session: false, ...options }), show);

it('passes a refusal to fail, an outage to error, and a browser to redirect', async () => {
  const store = watched(memoryStore());
  const client = await start(
    (app, passport) =>
      app.use((req, res, next) =>
        passport.authenticate('shibkit', (error, user, info, status) =>
          res.json({ error: error?.code, user: user?.login ?? user, code: info?.code, status }),
        )(req, res, next),
      ),
    { store },
  );
  const outcome = async (headers) => (await client.get('/', { headers })).json();
  expect(await outcome()).toEqual({ user: false, code: 'LOGIN_REQUIRED', status: 401 });
  expect(await outcome(sp())).toEqual({ user: false, code: 'IDENTIFIER_MISSING', status: 403 });
  expect((await client.get('/', { browser: true })).status).toBe(302);
  expect(await outcome(ann())).toEqual({ user: 'ann@example.org' });
  store.down = true;
  expect(await outcome(ann())).toEqual({ error: 'STORE_UNAVAILABLE' });
});

it("answers 503 through Express's error handler when the store is down", async () => {
  const client = await start(guarded(), { store: Object.assign(watched(memoryStore()), { down: true }) });
  expect((await client.get('/', { headers: ann() })).status).toBe(503);
});

it('leaves a failure to failureRedirect, and to the next strategy', async () => {
  expect((await (await start(guarded({ failureRedirect: '/sorry' }))).get('/')).headers.location).toBe('/sorry');
  const robot = {
    name: 'robot',
    authenticate() {
      this.success({ login: 'robot' });
    },
  };
  const client = await start((app, passport) =>
    app.use(passport.use(robot).authenticate(['shibkit', 'robot'], { session: false }), show),
  );
  expect((await client.get('/')).json()).toEqual({ login: 'robot' });
});

it('sends a browser straight to the SP when the strategy is all that the app has', async () => {
  const client = await start((app, passport) =>
    app.get('/notes', passport.authenticate('shibkit', { session: false }), show),
  );
  expect((await client.get('/notes?a=1', { browser: true, headers: nobody() })).location).toBe(
    `https://app.example.org/Shibboleth.sso/Login?target=${encodeURIComponent('https://app.example.org/notes?a=1')}`,
  );
});

it('sends an ended SSO session there for a fresh login, and does not loop', async () => {
  const auth = authWith({ logger, baseUrl: 'http://app.test', store: memoryStore() });
  const passport = new Passport().use(new ShibkitStrategy(auth));
  const server = await serve(express().get('/', passport.authenticate('shibkit', { session: false }), show));
  onTestFinished(server.stop);
  const browser = createClient(server.url, { browser: true, headers: ann() });
  await auth.sessions.revokeAll((await browser.get('/')).json().id);
  expect((await browser.get('/')).location).toMatch(/Shibboleth\.sso\/Login.*forceAuthn=true/);
  expect(await browser.get('/')).toMatchObject({ status: 403, body: expect.stringContaining('SSO_SESSION_ENDED') });
});

it('serves the built-in routes when it is mounted on them', async () => {
  const client = await start(guarded());
  expect((await client.get('/auth/logout', { browser: true, headers: ann() })).body).toContain('ann@example.org');
});

it.each([
  ['done', (user, done) => setImmediate(() => done(null, user.login.startsWith('ann') && { own: user.login }))],
  ['a promise', async (user) => user.login.startsWith('ann') && { own: user.login }],
])('lets a verify callback replace or refuse the user through %s', async (_, verify) => {
  const client = await start(guarded(), { verify });
  expect((await client.get('/', { headers: ann() })).json()).toEqual({ own: 'ann@example.org' });
  expect((await client.get('/', { headers: bob() })).status).toBe(403);
});

it.each([
  [(_user, done) => done(new Error('down'))],
  [(_user, done) => done('route')],
  [() => Promise.reject(undefined)],
])('lets nobody in when verify fails: %#', async (verify) => {
  expect((await (await start(guarded(), { verify })).get('/', { headers: ann() })).status).toBe(500);
});

it("works with Passport's session", async () => {
  const client = await start((app, passport) => {
    passport.serializeUser((user, done) => done(null, user));
    passport.deserializeUser((user, done) => done(null, user));
    app.use(session({ secret: 'for this test', resave: false, saveUninitialized: false }), passport.session());
    app.get('/in', passport.authenticate('shibkit', { successRedirect: '/who' }));
    app.get('/who', show);
  });
  await client.get('/in', { headers: ann() });
  expect((await client.get('/who')).json().login).toBe('ann@example.org');
});

it('works under @nestjs/passport', async () => {
  @Injectable()
  class Strategy extends PassportStrategy(ShibkitStrategy) {
    constructor() {
      super(authWith({ logger }));
    }
    validate(user) {
      return user.login.startsWith('ann') ? { own: user.login } : null;
    }
  }
  @Controller()
  class Notes {
    @Get() @UseGuards(AuthGuard('shibkit')) index(@Req() req) {
      return req.user;
    }
  }
  @Module({ providers: [Strategy], controllers: [Notes] })
  class App {}
  const app = await NestFactory.create(App, { logger: false });
  onTestFinished(() => app.close());
  await app.listen(0, '127.0.0.1');
  const client = createClient(await app.getUrl());

  expect((await client.get('/', { headers: ann() })).json()).toEqual({ own: 'ann@example.org' });
  const refused = [
    await client.get('/', { headers: bob() }),
    await client.get('/'),
    await client.get('/', { browser: true }),
  ];
  expect(refused.map(({ status }) => status)).toEqual([401, 401, 302]);
});
