import { modifyUnder } from '../accounts/mandate.js';
import { isAccountId } from '../accounts/records.js';
import type { Revoker } from '../accounts/revoker.js';
import type { SsoSessions } from '../accounts/sso-sessions.js';
import { ending } from '../accounts/states.js';
import { isoTime } from '../accounts/user-record.js';
import { tokenId } from '../digest.js';
import type { Services } from '../services.js';
import { deleteKinds } from '../store/delete-kinds.js';
import type { Store } from '../store/store.js';
import type { RememberMe } from './remember.js';
import type { Sessions } from './sessions.js';

/** A session or a remembered device. Times are ISO 8601. */
export interface SessionRecord {
  id: string;
  kind: 'session' | 'remember';
  source: string;
  /** Such as "Firefox, Linux". */
  browser?: string;
  createdAt: string;
  usedAt: string;
  expiresAt: string;
}

export interface UserSessions {
  list(userId: string): Promise<SessionRecord[]>;
  /** Resolves to false if the user has no such session. */
  revoke(userId: string, id: string): Promise<boolean>;
  /** Also ends the SSO sessions that the user has had, so that each browser needs a fresh login. */
  revokeAll(userId: string): Promise<void>;
  /**
   * Ends the sessions, remembered devices and mailed links of all users, and with `keys` their API keys too. It is for
   * after a restore or a breach, and sends no events. Resolves to how many there were.
   */
  revokeEveryone(options?: { keys?: boolean }): Promise<number>;
  /** Removes the expired rows now. A timer does so every few minutes. */
  purge(): Promise<void>;
}

/** The kinds of one-time tokens, and of the sign-ups that wait for their address to be confirmed. */
const MAILED_LINKS = ['once:', 'signup'];

interface Parts {
  sessions: Sessions;
  remember: RememberMe;
  revoker: Revoker;
  ssoSessions: SsoSessions;
}

export function createUserSessions(store: Store, services: Services, parts: Parts): UserSessions {
  const { sessions, remember, revoker, ssoSessions } = parts;
  return {
    async list(userId) {
      const tokens = [...(await sessions.table.list(userId)), ...(await remember.table.list(userId))];
      return tokens.map(({ hash, kind, data, createdAt, usedAt, expiresAt }) => ({
        id: tokenId(hash),
        kind: kind === 'session' ? kind : 'remember',
        source: data.source,
        browser: data.browser,
        createdAt: isoTime(createdAt),
        usedAt: isoTime(usedAt),
        expiresAt: isoTime(expiresAt),
      }));
    },
    async revoke(userId, id) {
      const session = await sessions.table.findOwn(userId, id);
      const device = await remember.table.findOwn(userId, session ? tokenId(session.data.device ?? '') : id);
      await services.mandate()?.check();
      if (session) await sessions.end(session, 'revoked');
      if (device) await remember.forget(device, 'revoked');
      services.mandate()?.releaseIfOf(userId);
      return Boolean(session ?? device);
    },
    async revokeAll(userId) {
      if (!isAccountId(userId) || !(await store.getAccount(userId))) return;
      await modifyUnder(services.mandate(), store, userId, (account) =>
        account.status === 'deleted' ? undefined : ending(account),
      );
      await revoker.browsers(userId);
    },
    async revokeEveryone({ keys = false } = {}) {
      await ssoSessions.endAll();
      // Devices go first, or one could start a session behind the sweep.
      return deleteKinds(store, ['remember', 'session', ...MAILED_LINKS, ...(keys ? ['api-key'] : [])]);
    },
    purge: () => store.purge(Date.now()),
  };
}
