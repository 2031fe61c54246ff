import type { Revoker } from '../accounts/revoker.js';
import type { Store } from '../store/store.js';
import type { ApiKeyTable } from './api-keys.js';
import { isMailed } from './one-time-tokens.js';
import type { RememberMe } from './remember.js';
import type { Sessions } from './sessions.js';

export function createRevoker(store: Store, sessions: Sessions, remember: RememberMe, keys: ApiKeyTable): Revoker {
  return {
    async browsers(accountId, isChosen = () => true) {
      for (const device of await remember.table.list(accountId)) {
        if (isChosen(device.data)) await remember.forget(device, 'revoked');
      }
      for (const session of await sessions.table.list(accountId)) {
        if (isChosen(session.data)) await sessions.end(session, 'revoked');
      }
    },
    async keys(accountId, isChosen = () => true) {
      for (const key of await keys.table.list(accountId)) if (isChosen(key.data)) await keys.remove(key);
    },
    async mailedTokens(accountId) {
      for (const { hash, kind } of await store.listTokens({ accountId })) {
        if (isMailed(kind)) await store.deleteTokens({ hash });
      }
    },
  };
}
