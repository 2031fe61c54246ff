import { startTiming } from '../diagnostics.js';
import { ShibkitError } from '../errors.js';
import { causeKey, type Journal } from '../log.js';
import type { Store } from './store.js';

export const STORE_METHODS = [
  'createAccounts',
  'updateAccount',
  'getAccount',
  'findAccounts',
  'listAccounts',
  'createToken',
  'findToken',
  'updateToken',
  'listTokens',
  'deleteTokens',
  'count',
  'purge',
  'close',
] as const satisfies (keyof Store)[];

const OPTIONAL_METHODS = ['importAccounts', 'deleteTokensOfKind', 'migrate', 'backup'] as const;
const MAX_CAUSES = 20;

const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';

const coded = (cause: unknown): ShibkitError =>
  cause instanceof ShibkitError
    ? cause
    : new ShibkitError('STORE_UNAVAILABLE', 'The database did not answer. The log has the cause.', { cause });

/**
 * The same store, except that any failure becomes a rejection with a coded error, and any promise a native one. Each
 * call is timed, and the log is told when a call that had failed succeeds again.
 */
export function codedStore(store: Store, log: Journal): Store {
  function watched(name: (typeof STORE_METHODS | typeof OPTIONAL_METHODS)[number]) {
    const causes = new Map<string, ShibkitError>();
    return (...args: unknown[]) => {
      const done = startTiming('store', name);
      const succeed = (answer: unknown) => {
        done?.('ok');
        if (causes.size === 0) return answer;
        for (const { code, message, cause } of causes.values()) log.ended(code, message, cause);
        causes.clear();
        return answer;
      };
      const fail = (cause: unknown) => {
        const error = coded(cause);
        done?.(error.code);
        if (causes.size < MAX_CAUSES) causes.set(causeKey(error.code, error.message, error.cause), error);
        return Promise.reject(error);
      };
      try {
        const answer = Reflect.apply(store[name] as () => unknown, store, args);
        return isThenable(answer) ? Promise.resolve(answer).then(succeed, fail) : succeed(answer);
      } catch (cause) {
        return fail(cause);
      }
    };
  }
  const names = [...STORE_METHODS, ...OPTIONAL_METHODS.filter((name) => store[name])];
  return Object.fromEntries(names.map((name) => [name, watched(name)])) as unknown as Store;
}
