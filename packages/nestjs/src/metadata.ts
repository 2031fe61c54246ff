import type { Requirement } from '@shibkit/core';

/** What one decorator said. */
export type Mark = 'public' | Requirement<string, never>;

const GUARDS_METADATA = '__guards__';
const MARKS = Symbol.for('shibkit.nestjs.marks');

// Nest itself loads reflect-metadata.
export const metadata = Reflect as unknown as {
  getMetadata<Value>(key: symbol | string, target: object): Value | undefined;
  getOwnMetadata<Value>(key: symbol | string, target: object): Value | undefined;
  defineMetadata(key: symbol, value: Mark[], target: object): void;
};

/** A class also has the marks of the class that it extends. */
const marksOf = (target: object): Mark[] => metadata.getMetadata(MARKS, target) ?? [];

/** Adds to what other decorators said, where SetMetadata would overwrite it. */
export const mark =
  (added: Mark): ClassDecorator & MethodDecorator =>
  (target: object, _key?: string | symbol, descriptor?: PropertyDescriptor) => {
    const owner: object = descriptor?.value ?? target;
    metadata.defineMetadata(MARKS, [added, ...marksOf(owner)], owner);
  };

/** On the prototype of `AuthGuard`, so that a subclass, an instance and another build's copy are all known by it. */
export const IS_AUTH_GUARD = Symbol.for('shibkit.nestjs.auth-guard');

function usesAuthGuard(guards: unknown): boolean {
  const isOurs = (guard: unknown) => IS_AUTH_GUARD in Object(typeof guard === 'function' ? guard.prototype : guard);
  return Array.isArray(guards) && guards.some(isOurs);
}

/**
 * The requirements of the class and of the method all hold. `@Public()` on a method lifts those of its class, but not
 * `@UseGuards(AuthGuard)` beside it or below it. With no mark anywhere, `fallback` decides whether a login is needed.
 */
export function requirementsOf(controller: object, handler: object, fallback: boolean): Requirement<string, never>[] {
  const own = marksOf(handler);
  const isOpened = own.includes('public');
  const marks = isOpened ? own : [...marksOf(controller), ...own];
  const requirements = marks.filter((each) => each !== 'public');
  if (requirements.length > 0) return requirements;
  // A subclass may open what its base class guards.
  const read = metadata.getOwnMetadata(MARKS, controller) ? 'getOwnMetadata' : 'getMetadata';
  const classGuards = metadata[read](GUARDS_METADATA, controller);
  const isGuarded =
    usesAuthGuard(metadata.getMetadata(GUARDS_METADATA, handler)) || (!isOpened && usesAuthGuard(classGuards));
  return (marks.length === 0 ? fallback : isGuarded) ? [{ login: true }] : [];
}
