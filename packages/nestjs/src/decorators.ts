import { createParamDecorator } from '@nestjs/common';
import type { Auth, GuardOptions, User } from '@shibkit/core';
import { type ResourceOf, type RoleArguments, roleRequirement } from '@shibkit/core/toolkit';
import { userOf } from './handler-context.js';
import { mark } from './metadata.js';

type Decorator = ClassDecorator & MethodDecorator;

/** Opens a controller or a method to everyone. */
export const Public = (): Decorator => mark('public');

/** Demands a login, such as a stronger or a recent one: `@RequireLogin({ maxAge: 300 })`. */
export const RequireLogin = <Request = never>(options?: GuardOptions<string, Request>): Decorator =>
  mark({ ...options, login: true });

/** Demands any of the roles. Options may follow them. */
export const Roles = <Role extends string = string, Request = never>(
  ...roles: RoleArguments<Role, Request>
): Decorator => mark(roleRequirement(roles));

/** `Roles`, limited by the compiler to the roles of `auth`: `export const Roles = rolesOf(auth)`. */
export const rolesOf = <Role extends string>(_auth: Auth<Role>): typeof Roles<Role> => Roles;

/** Demands a permission. `resource` gives the scope that the request is about. */
export const Permission = <Request = never>(
  permission: string,
  resource?: ResourceOf<Request>,
  options?: GuardOptions<string, Request>,
): Decorator => mark({ ...options, permission, resource });

/** The user, or one field of it. Undefined for an anonymous request to a public route. */
export const CurrentUser = createParamDecorator<keyof User | undefined>((field, context) => {
  const user = context.getType() === 'http' ? userOf(context.switchToHttp().getRequest()) : undefined;
  return field ? user?.[field] : user;
});
