import type { Auth } from '@shibkit/core';
import { gatewayOf } from '@shibkit/core/toolkit';
import { PassportSession } from './passport-session.js';
import { SessionHost } from './session-host.js';
import type { Verify } from './verify.js';

// On the gateway, so that the ESM and CJS builds share one list.
const STRATEGIES = Symbol.for('shibkit.passport.strategies');

/** Makes the middleware of every adapter look after Passport's session. Returns the strategies of this `auth`. */
export function followPassport(auth: Auth): { verify?: Verify }[] {
  const gateway = gatewayOf(auth);
  const strategies: { verify?: Verify }[] = Reflect.get(gateway, STRATEGIES) ?? [];
  Reflect.set(gateway, STRATEGIES, strategies);
  gateway.follow((incoming) => {
    const host = new SessionHost(incoming);
    return host.isLoggedIn ? new PassportSession(host, strategies) : undefined;
  });
  return strategies;
}
