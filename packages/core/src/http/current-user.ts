import { AsyncLocalStorage } from 'node:async_hooks';
import type { IncomingMessage } from 'node:http';
import type { Mandate } from '../accounts/mandate.js';
import type { User } from '../accounts/user.js';

interface Holder {
  readonly req?: IncomingMessage;
  readonly user?: User;
  readonly mandate?: Mandate;
}

// One for the whole process, however many copies and builds of this package are loaded.
const KEY = Symbol.for('shibkit.current-user');
const shared = globalThis as { [KEY]?: AsyncLocalStorage<Holder> };
shared[KEY] ??= new AsyncLocalStorage();
const storage = shared[KEY];

/** The user of the request that is being handled, from anywhere below it, such as a model. */
export const currentUser = <Role extends string = string>(): User<Role> | undefined =>
  storage.getStore()?.user as User<Role> | undefined;

export const currentRequest = (): IncomingMessage | undefined => storage.getStore()?.req;

export const currentMandate = (): Mandate | undefined => storage.getStore()?.mandate;

export const runAs = <Result>(holder: Holder, task: () => Result): Result =>
  storage.getStore() === holder ? task() : storage.run(holder, task);

/** A request's events fire in its socket's context, so a body parser that calls on from 'end' would lose the user. */
export function bindEvents(request: IncomingMessage, holder: Holder): void {
  const { emit } = request;
  request.emit = (...args: [string, ...unknown[]]) => runAs(holder, () => Reflect.apply(emit, request, args));
}
