// One app with Passport's session, written for each framework. `/in` logs in through shibkit, `/local` through another
// strategy, and `/who` shows Passport's user.
import 'reflect-metadata';
import { Controller, Get, Injectable, Module, Req, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { koaAuth } from '@shibkit/koa';
import { ShibkitModule } from '@shibkit/nestjs';
import { ShibkitStrategy, shibkitRoutes } from '@shibkit/passport';
import express from 'express';
import session from 'express-session';
import Koa from 'koa';
import { KoaPassport } from 'koa-passport';
import { createSession } from 'koa-session';
import globalPassport, { Passport } from 'passport';

const local = {
  name: 'local',
  authenticate() {
    this.success({ id: 'local-1', login: 'lou' });
  },
};

function prepare(passport) {
  passport.serializeUser((user, done) => done(null, user));
  passport.deserializeUser((user, done) => done(null, user));
  return passport.use(local);
}

const expressSession = (store) => session({ store, secret: 'for this test', resave: false, saveUninitialized: false });
const show = (req, res) => res.json(req.user ?? null);

export function expressApp(auth, { verify, routes, sessions, isEarly, passport = prepare(new Passport()) } = {}) {
  passport.use(new ShibkitStrategy(auth, verify));
  const both = [passport.session(), shibkitRoutes(auth)];
  const app = express()
    .set('env', 'test')
    .use(expressSession(sessions), isEarly ? both.reverse() : both);
  routes?.(app, passport);
  app.get('/in', passport.authenticate('shibkit'), show);
  app.get('/local', passport.authenticate('local', { keepSessionInfo: true }), show);
  return app.get('/who', show);
}

const koaApp =
  (middlewareOf, usesCallback) =>
  (auth, { verify } = {}) => {
    const passport = prepare(new KoaPassport()).use(new ShibkitStrategy(auth, verify));
    const rows = new Map();
    const store = {
      get: async (id) => structuredClone(rows.get(id)),
      set: async (id, data) => rows.set(id, structuredClone(data)),
      destroy: async (id) => rows.delete(id),
    };
    const app = new Koa({ keys: ['for this test'] });
    app.use(createSession({ store }, app)).use(passport.initialize()).use(passport.session()).use(middlewareOf(auth));
    app.use(async (ctx) => {
      const name = { '/in': 'shibkit', '/local': 'local' }[ctx.path];
      const callback = usesCallback ? (_error, user) => ctx.login(user) : undefined;
      if (name) await passport.authenticate(name, callback)(ctx, async () => {});
      ctx.body = JSON.stringify((ctx.session.passport?.user && ctx.state.user) ?? null);
    });
    return app.callback();
  };

const nestApp =
  (usesModule) =>
  async (auth, { verify = (user) => user } = {}) => {
    @Injectable()
    class Strategy extends PassportStrategy(ShibkitStrategy) {
      constructor() {
        super(auth);
      }
      validate(user) {
        return verify(user);
      }
    }
    const loggingIn = (name) =>
      class extends AuthGuard(name) {
        async canActivate(context) {
          await super.canActivate(context);
          await super.logIn(context.switchToHttp().getRequest());
          return true;
        }
      };
    const userOf = (req) => JSON.stringify((req.session.passport?.user && req.user) ?? null);
    @Controller()
    class Pages {
      @Get('in') @UseGuards(loggingIn('shibkit')) in(@Req() req) {
        return userOf(req);
      }
      @Get('local') @UseGuards(loggingIn('local')) local(@Req() req) {
        return userOf(req);
      }
      @Get('who') who(@Req() req) {
        return userOf(req);
      }
    }
    const imports = usesModule ? [ShibkitModule.forRoot({ auth, global: false, protect: [{ path: '/private' }] })] : [];
    @Module({ imports, providers: [Strategy], controllers: [Pages] })
    class App {}
    const app = await NestFactory.create(App, { logger: false });
    app.use(expressSession(), prepare(globalPassport).session());
    if (!usesModule) app.use(shibkitRoutes(auth));
    await app.init();
    return app.getHttpAdapter().getInstance();
  };

export const APPS = {
  Express: expressApp,
  'koa-passport': koaApp(shibkitRoutes, false),
  "koa-passport with Koa's adapter and a callback": koaApp((auth) => koaAuth(auth).middleware, true),
  '@nestjs/passport': nestApp(false),
  "@nestjs/passport with Nest's adapter and URL rules": nestApp(true),
};
