import { type CanActivate, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { Access } from './access.js';
import { IS_AUTH_GUARD } from './metadata.js';
import { SHIBKIT_OPTIONS, type ShibkitOptions } from './options.js';

/** Demands a login, or whatever the route's decorators say. Use it with `global: false`, and on gateways. */
@Injectable()
export class AuthGuard implements CanActivate {
  private readonly access: Access;

  constructor(@Inject(SHIBKIT_OPTIONS) options: ShibkitOptions) {
    this.access = new Access(options, true);
  }

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return this.access.canActivate(context);
  }
}

Reflect.set(AuthGuard.prototype, IS_AUTH_GUARD, true);
