import 'reflect-metadata';
import { AsyncResource } from 'node:async_hooks';
import { Catch, Controller, Get, Inject, Module, Req, UseGuards, VersioningType } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { createClient } from '@shibkit/conformance/servers/client';
import { AuthGuard, CurrentUser, currentUser, Public, Roles, SHIBKIT_AUTH, ShibkitModule } from '@shibkit/nestjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ann, authWith } from '../../core/test/site.js';

const roles = { editor: { uid: 'editor' }, admin: { uid: 'admin' } };

@Controller('staff')
@Roles('editor')
class Staff {
  @Get() index(@CurrentUser('login') login) {
    return login;
  }
  @Get('both') @Roles('admin') both() {}
  @Get('open') @Public() open() {}
}

@Controller('child')
class Child extends Staff {}

@Controller('open')
@Public()
class Open {
  constructor(@Inject(SHIBKIT_AUTH) private readonly auth) {}
  @Get() index() {
    return this.auth.loginUrl();
  }
  @Get('admin') @Roles('admin') admin() {}
  @Get('guarded') @UseGuards(AuthGuard) guarded() {}
}

@Controller('plain')
class Plain {
  @Get() index() {}
  @Get('guarded') @UseGuards(AuthGuard) guarded() {}
}

describe.each([
  ['Express', ExpressAdapter],
  ['Fastify', FastifyAdapter],
])('on %s', (_, Adapter) => {
  async function start(shibkit, prepare = () => {}, controllers = [Staff, Child, Open, Plain]) {
    @Module({ controllers })
    class Feature {}
    @Module({ imports: [shibkit, Feature] })
    class App {}
    const app = await NestFactory.create(App, new Adapter(), { logger: false, abortOnError: false });
    onTestFinished(() => app.close());
    prepare(app);
    await app.listen(0, '127.0.0.1');
    const client = createClient(await app.getUrl());
    const statuses = (paths, headers) =>
      Promise.all(paths.map(async (path) => (await client.get(path, { headers })).status));
    return { app, client, statuses };
  }
  const forRoot = (options) => ShibkitModule.forRoot({ auth: authWith({ roles }), ...options });

  it('combines the decorators of a class, of its base and of a method', async () => {
    const { client, statuses } = await start(forRoot());
    const paths = ['/staff', '/child', '/staff/both', '/staff/open', '/open', '/open/admin', '/plain'];
    expect(await statuses(paths)).toEqual([401, 401, 401, 200, 200, 401, 401]);
    expect(await statuses(paths, ann({ uid: 'editor' }))).toEqual([200, 200, 403, 200, 200, 403, 200]);
    expect(await statuses(paths, ann({ uid: 'admin' }))).toEqual([403, 403, 403, 200, 200, 200, 200]);
    expect((await client.get('/staff', { headers: ann({ uid: 'editor' }) })).body).toBe('ann@example.org');
  });

  it('with global: false, guards only what asks for it, a bare @Roles() included', async () => {
    const { statuses } = await start(forRoot({ global: false }));
    expect(await statuses(['/plain', '/plain/guarded', '/staff', '/auth/me'])).toEqual([200, 401, 401, 401]);
  });

  it.each([true, false])('lets AuthGuard hold in a @Public() class, with global: %s', async (global) => {
    class Subclass extends AuthGuard {}
    @Controller('both')
    @Public()
    @UseGuards(Subclass)
    class Both {
      @Get() index() {}
      @Get('open') @Public() open() {}
    }
    const { statuses } = await start(forRoot({ global }), undefined, [Open, Both]);
    const paths = ['/open', '/open/guarded', '/both', '/both/open'];
    expect([await statuses(paths), await statuses(paths, ann())]).toEqual([
      [200, 401, 401, 200],
      [200, 200, 200, 200],
    ]);
  });

  it.each(['/open', '/api/open', '/API/open', '/api/v1/open'])(
    'applies a URL rule for %s below a prefix and a version',
    async (path) => {
      const prefixed = (app) =>
        app.setGlobalPrefix('/api/').enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
      const { statuses } = await start(forRoot({ protect: [{ path }] }), prefixed);
      expect([await statuses(['/api/v1/open', '/api/v1/staff/open']), await statuses(['/api/v1/open'], ann())]).toEqual(
        [[401, 200], [200]],
      );
    },
  );

  it("gives each request its own user behind middleware that goes on from a shared connection's callback", async () => {
    // As in a pool: every callback runs in the context of the request that opened the connection.
    let connection;
    class Witness {
      canActivate(context) {
        context.switchToHttp().getRequest().witnessed = currentUser()?.login;
        return true;
      }
    }
    @Controller()
    class Who {
      @Get('who') @UseGuards(Witness) who(@CurrentUser('login') login, @Req() req) {
        return [login, currentUser()?.login, req.witnessed];
      }
    }
    @Module({ imports: [forRoot({ protect: [{ path: '/other' }] })], controllers: [Who] })
    class Pooled {
      configure(consumer) {
        const query = (_req, _res, next) => {
          connection ??= new AsyncResource('connection');
          connection.runInAsyncScope(() => setImmediate(next));
        };
        consumer.apply(query).forRoutes(Who);
      }
    }
    const { client } = await start(Pooled, undefined, []);
    for (const eppn of ['ann@example.org', 'bob@example.org', 'cy@example.org']) {
      expect((await client.get('/who', { headers: ann({ eppn }) })).json()).toEqual([eppn, eppn, eppn]);
    }
  });

  it("gives @CurrentUser() the guard's user behind an interceptor that loses the context", async () => {
    const elsewhere = new AsyncResource('elsewhere');
    const losing = { intercept: (_context, next) => elsewhere.runInAsyncScope(() => next.handle()) };
    const { client } = await start(forRoot(), (app) => app.useGlobalInterceptors(losing));
    expect((await client.get('/staff', { headers: ann({ uid: 'editor' }) })).body).toBe('ann@example.org');
  });

  it('takes its options from a factory with dependencies', async () => {
    @Module({ providers: [{ provide: 'URL', useValue: 'https://async.example.org' }], exports: ['URL'] })
    class Config {}
    const useFactory = async (baseUrl) => ({ auth: authWith({ baseUrl, roles }) });
    const { client, statuses } = await start(
      ShibkitModule.forRootAsync({ imports: [Config], inject: ['URL'], useFactory }),
    );
    expect([(await client.get('/open')).body, await statuses(['/plain'])]).toEqual([
      'https://async.example.org/auth/login',
      [401],
    ]);
  });

  it('serves /auth beside a global prefix, and below one that baseUrl names', async () => {
    const prefixed = (app) => app.setGlobalPrefix('api');
    expect(await (await start(forRoot(), prefixed)).statuses(['/auth/me', '/api/plain'], ann())).toEqual([200, 200]);
    const { client, statuses } = await start(
      forRoot({ auth: authWith({ roles, baseUrl: 'https://app.example.org/api' }) }),
      prefixed,
    );
    expect(await statuses(['/api/auth/me'], ann())).toEqual([200]);
    expect((await client.get('/api/plain', { browser: true })).location).toBe(
      'https://app.example.org/api/auth/login?return_to=%2Fapi%2Fplain',
    );
  });

  it("still redirects when the app's own filter catches everything", async () => {
    @Catch()
    class Everything {
      catch(exception, host) {
        host.switchToHttp().getResponse().status(exception.getStatus()).send(exception.getResponse());
      }
    }
    const { client } = await start(forRoot(), (app) => app.useGlobalFilters(new Everything()));
    expect(await client.get('/plain', { browser: true })).toMatchObject({
      status: 302,
      location: expect.stringContaining('/auth/login'),
    });
    expect((await client.get('/plain')).json().code).toBe('LOGIN_REQUIRED');
  });

  it('applies URL rules before the middleware that main.ts adds', async () => {
    const tool = (app) => app.use('/private', (_req, res) => res.end('secret'));
    const { statuses } = await start(forRoot({ protect: [{ path: '/private' }] }), tool);
    expect([await statuses(['/private']), await statuses(['/private'], ann())]).toEqual([[401], [200]]);
  });

  it('stops start-up at a role that is not declared', async () => {
    @Controller()
    class Typo {
      @Get() @Roles('admn') index() {}
    }
    await expect(start(forRoot(), undefined, [Typo])).rejects.toThrow('Typo.index: role "admn" is not declared');
  });

  it.each(['ws', 'rpc', 'graphql'])('denies in a %s context, whatever the message claims', async (type) => {
    const { app } = await start(forRoot());
    const ask = (controller) => {
      const context = new ExecutionContextHost(
        [{ user: { roles: ['editor'] } }, {}],
        controller,
        controller.prototype.index,
      );
      context.setType(type);
      return app.get(AuthGuard).canActivate(context);
    };
    expect([await ask(Staff), await ask(Plain), await ask(Open)]).toEqual([false, false, true]);
  });
});
