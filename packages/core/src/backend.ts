import { CredentialsCheck } from './accounts/credentials.js';
import { Linker } from './accounts/linking.js';
import { Passwords } from './accounts/passwords.js';
import { Provisioner } from './accounts/provision.js';
import { Refusals } from './accounts/refusals.js';
import { SsoSessions } from './accounts/sso-sessions.js';
import { createUsers } from './accounts/users.js';
import type { Settings } from './config.js';
import type { Services } from './services.js';
import { ApiKeyTable } from './sessions/api-keys.js';
import { createRevoker } from './sessions/create-revoker.js';
import { createOneTimeTokens } from './sessions/one-time-tokens.js';
import { RememberMe } from './sessions/remember.js';
import { createUserSessions } from './sessions/session-list.js';
import { Sessions } from './sessions/sessions.js';
import { codedStore } from './store/coded-store.js';
import { inFormatTwo } from './store/format-one.js';
import type { Store } from './store/store.js';

const MAX_PURGE_INTERVAL = 600_000;

/** Everything that exists only with a store. */
export type Backend = ReturnType<typeof createBackend>;

export function createBackend(given: Store, services: Services, { session, throttle }: Settings) {
  const store = inFormatTwo(codedStore(given), given.format);
  const ssoSessions = new SsoSessions(store);
  const refusals = new Refusals(store, services, ssoSessions);
  const provisioner = new Provisioner(store, services, ssoSessions, refusals);
  const linker = new Linker(store, services, ssoSessions);

  const sessions = new Sessions(store, services, ssoSessions, session);
  const remember = new RememberMe(store, services, sessions, ssoSessions, session.rememberFor);
  const keys = new ApiKeyTable(store, services);
  const revoker = createRevoker(store, sessions, remember, keys);
  const passwords = new Passwords(store, services, revoker);
  const userSessions = createUserSessions(store, services, { sessions, remember, revoker });

  const purge = () =>
    userSessions.purge().catch((error) => services.log.error('purge', 'Purging expired rows failed.', error));
  const timer = setInterval(
    purge,
    Math.min(session.idleTimeout * 1000, session.absoluteTimeout * 1000, MAX_PURGE_INTERVAL),
  ).unref();

  return {
    store,
    ssoSessions,
    refusals,
    provisioner,
    linker,
    passwords,
    sessions,
    remember,
    keys,
    userSessions,
    users: createUsers(store, services, { revoker, linker, passwords }),
    credentials: new CredentialsCheck(store, services, provisioner, refusals, throttle),
    oneTimeTokens: createOneTimeTokens(store),
    close(): Promise<void> {
      clearInterval(timer);
      return store.close();
    },
  };
}
