import { CredentialsCheck } from './accounts/credentials.js';
import { Linker } from './accounts/linking.js';
import { Passwords } from './accounts/passwords.js';
import { Provisioner } from './accounts/provision.js';
import { Refusals } from './accounts/refusals.js';
import { SsoSessions } from './accounts/sso-sessions.js';
import { Throttle } from './accounts/throttle.js';
import { createUsers } from './accounts/users.js';
import type { Settings } from './config.js';
import { LoginLimits } from './limits/logins.js';
import type { Services } from './services.js';
import { ApiKeyTable } from './sessions/api-keys.js';
import { createRevoker } from './sessions/create-revoker.js';
import { createOneTimeTokens } from './sessions/one-time-tokens.js';
import { RememberMe } from './sessions/remember.js';
import { createUserSessions } from './sessions/session-list.js';
import { Sessions } from './sessions/sessions.js';
import { Upkeep } from './sessions/upkeep.js';
import { codedStore } from './store/coded-store.js';
import { inFormatTwo } from './store/format-one.js';
import type { Store } from './store/store.js';

const MAX_PURGE_INTERVAL = 600_000;

/** Everything that exists only with a store. */
export type Backend = ReturnType<typeof createBackend>;

export function createBackend(given: Store, services: Services, { session, throttle: rules, limits }: Settings) {
  const store = inFormatTwo(codedStore(given, services.log), given.format);
  const upkeep = new Upkeep(services.log);
  const throttle = new Throttle(store, limits.attempts);
  const logins = new LoginLimits(limits.logins);
  const ssoSessions = new SsoSessions(store);
  const refusals = new Refusals(store, services, ssoSessions);
  const provisioner = new Provisioner(store, services, ssoSessions, refusals);
  const linker = new Linker(store, services, ssoSessions);

  const sessions = new Sessions(store, services, ssoSessions, upkeep, session);
  const remember = new RememberMe(store, services, sessions, ssoSessions, session.rememberFor);
  const keys = new ApiKeyTable(store, services, upkeep);
  const revoker = createRevoker(store, sessions, remember, keys);
  const passwords = new Passwords(store, services, revoker);
  const userSessions = createUserSessions(store, services, { sessions, remember, revoker, ssoSessions });

  const purge = () =>
    userSessions.purge().then(
      () => services.log.ended('purge'),
      (error) => services.log.error('purge', 'Purging expired rows failed.', error),
    );
  const timer = setInterval(
    purge,
    Math.min(session.idleTimeout * 1000, session.absoluteTimeout * 1000, MAX_PURGE_INTERVAL),
  ).unref();

  return {
    store,
    throttle,
    logins,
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
    credentials: new CredentialsCheck(store, services, provisioner, refusals, { ...rules, throttle, logins }),
    oneTimeTokens: createOneTimeTokens(store),
    async close(): Promise<void> {
      clearInterval(timer);
      await upkeep.finish();
      await store.close();
    },
  };
}
