import { type DynamicModule, Inject, Module, type NestModule, type Provider } from '@nestjs/common';
import {
  APP_FILTER,
  APP_GUARD,
  ApplicationConfig,
  HttpAdapterHost,
  MetadataScanner,
  ModulesContainer,
} from '@nestjs/core';
import { type Check, type Decision, gatewayOf } from '@shibkit/core/toolkit';
import { GlobalGuard } from './access.js';
import { DenialFilter } from './denial.js';
import { keepingDecision, reenterRoutes } from './handler-context.js';
import { SHIBKIT_AUTH, SHIBKIT_OPTIONS, type ShibkitAsyncOptions, type ShibkitOptions } from './options.js';
import { install, installMiddleware } from './platform.js';
import { routePrefixes, underPrefixes } from './route-prefixes.js';

/**
 * Finds the user, serves `/auth/*` and guards every route that is not `@Public()`.
 *
 * @example
 * ShibkitModule.forRoot({ auth })
 */
@Module({})
export class ShibkitModule implements NestModule {
  @Inject(ApplicationConfig) private readonly config!: ApplicationConfig;
  private rules?: Check;

  constructor(
    @Inject(SHIBKIT_OPTIONS) private readonly options: ShibkitOptions,
    @Inject(HttpAdapterHost) private readonly host: HttpAdapterHost,
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    @Inject(GlobalGuard) private readonly guard: GlobalGuard,
  ) {
    // Nest calls configure() after main.ts has added its static files and middleware, which URL rules must precede.
    if (host.httpAdapter) this.protect();
  }

  static forRoot<Role extends string>(options: ShibkitOptions<Role>): DynamicModule {
    return ShibkitModule.forRootAsync({ useFactory: () => options });
  }

  static forRootAsync({ imports, inject, useFactory, global }: ShibkitAsyncOptions): DynamicModule {
    const providers: Provider[] = [
      {
        provide: SHIBKIT_OPTIONS,
        inject,
        useFactory: async (...given: never[]) => ({ global, ...(await useFactory(...given)) }),
      },
      { provide: SHIBKIT_AUTH, inject: [SHIBKIT_OPTIONS], useFactory: ({ auth }: ShibkitOptions) => auth },
      GlobalGuard,
      { provide: APP_GUARD, useExisting: GlobalGuard },
      { provide: APP_FILTER, useClass: DenialFilter },
    ];
    return { module: ShibkitModule, global: true, imports, providers, exports: [SHIBKIT_OPTIONS, SHIBKIT_AUTH] };
  }

  configure(): void {
    const { auth, protect } = this.options;
    const { httpAdapter } = this.host;
    const routes = this.routes();
    // So that a mistyped role stops start-up, and not the first request.
    for (const [controller, handler] of routes) this.guard.checksFor(controller, handler);

    this.protect();
    // Only now has main.ts had its chance to set a prefix.
    const prefixes = routePrefixes(this.config, routes.flat());
    if (protect) this.rules = gatewayOf(auth).protect(underPrefixes(protect, prefixes)) as Check;
    install(httpAdapter, keepingDecision(gatewayOf(auth).enter));
    reenterRoutes(httpAdapter);
  }

  private protect(): void {
    const { auth, protect } = this.options;
    if (!protect || this.rules) return;
    const gateway = gatewayOf(auth);
    const asWritten = gateway.protect(protect) as Check;
    this.rules = asWritten;
    const checks: Check[] = [gateway.enter, (incoming) => (this.rules ?? asWritten)(incoming)];
    for (const check of checks) {
      // main.ts has yet to add the session that a logout must end.
      installMiddleware(this.host.httpAdapter, (incoming) =>
        gateway.awaitsSession(incoming) ? LATER : check(incoming),
      );
    }
  }

  private routes(): [controller: { name: string }, handler: { name: string }][] {
    const scanner = new MetadataScanner();
    return [...this.modules.values()]
      .flatMap(({ controllers }) => [...controllers.values()].flatMap(({ metatype }) => metatype ?? []))
      .flatMap((controller) =>
        scanner
          .getAllMethodNames(controller.prototype)
          .map((name): [typeof controller, { name: string }] => [controller, controller.prototype[name]]),
      );
  }
}

const LATER: Decision = { run: (next) => next() };
