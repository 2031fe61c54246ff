import { horizonOf, type SsoSessions } from '../accounts/sso-sessions.js';
import { isRefusal, type Origin, originOf, type Refusal, type Rules, standing } from '../accounts/standing.js';
import type { User } from '../accounts/user.js';
import { deriveToken, digest, equalSecrets, randomToken } from '../digest.js';
import type { AccountSummary, Store } from '../store/store.js';
import type { EndCause, Sessions, SessionToken } from './sessions.js';
import { type Found, TokenTable } from './tokens.js';

/** A stored format. */
type DeviceData = Origin & {
  browser?: string;
  /** The link of the SSO session that it came from, and when that will end. */
  sso?: string;
  ssoExpires?: number;
  /** Hashes of the cookie's second half, now and before the latest rotation. */
  current: string;
  previous?: string;
  /** The process that made that rotation. */
  rotatedBy?: string;
  /** With one second half, it gives the next. */
  nonce: string;
};

/** The cookie's value is `<device>.<proof>`. The first half stays, and the second changes at each use. */
export interface Remembered {
  hash: string;
  cookie: string;
  expiresAt: number;
}

export interface Recalled extends Remembered {
  account: AccountSummary;
  user: User;
  data: DeviceData;
}

type Device = Found<DeviceData>['token'];

/** For this long after a rotation, the old proof is taken for another tab of the same browser. */
const RACE_WINDOW = 30_000;
/** How far the clocks of two processes may differ. */
const SKEW_BETWEEN_PROCESSES = 120_000;

/** A device that an SSO login made is found by that SSO session too, so that single logout reaches it. */
const deviceLink = (link: string): string => digest(`device ${link}`);

export class RememberMe {
  readonly table: TokenTable<DeviceData>;
  private readonly process = randomToken().slice(0, 8);

  constructor(
    private readonly store: Store,
    private readonly rules: Rules,
    private readonly sessions: Sessions,
    private readonly ssoSessions: SsoSessions,
    private readonly seconds: number | false,
  ) {
    this.table = new TokenTable(store, 'remember');
  }

  /** Remembers the device of a session, if the site allows that for its source. */
  async remember({ hash, accountId, link, data: session }: SessionToken): Promise<Remembered | undefined> {
    const source = this.rules.sources.get(session.source);
    if (!this.seconds || !accountId || !source || !this.rules.mayRemember(source)) return undefined;
    if (link) await this.store.deleteTokens({ link: deviceLink(link) });
    const [secret, proof] = [randomToken(), randomToken()];
    const { browser, ssoExpires } = session;
    const data = { ...originOf(session), browser, sso: link, ssoExpires, current: digest(proof), nonce: randomToken() };
    const expiresAt = Date.now() + this.seconds * 1000;
    const token = await this.table.insert(secret, { accountId, link: link && deviceLink(link), expiresAt, data });
    if (!token) return undefined;
    if (await this.sessions.table.findHash(hash)) return { hash: token.hash, cookie: `${secret}.${proof}`, expiresAt };
    // A logout ended the session just now, and may have looked for its device too early.
    await this.table.remove(token.hash);
    return undefined;
  }

  /** Checks and rotates the cookie. The expiry stays as it was. */
  async recall(cookie: string): Promise<Recalled | Refusal> {
    const [device, proof = ''] = cookie.split('.');
    const { token, account } = (await this.table.find(device)) ?? {};
    if (!token || !account) return 'ended';
    const user = standing(account, { ...token.data, via: 'remember' }, this.rules);
    if (isRefusal(user)) return user;

    const { hash, expiresAt, data } = token;
    const presented = digest(proof);
    // Derived rather than random, so that racing tabs write the same row and get the same cookie.
    const next = deriveToken(proof, data.nonce);
    if (equalSecrets(presented, data.current)) {
      await this.table.update(hash, {
        usedAt: Date.now(),
        data: { ...data, current: digest(next), previous: presented, rotatedBy: this.process },
      });
    } else if (!equalSecrets(presented, data.previous ?? '') || !this.isRace(token)) {
      // Two browsers hold this device's cookie, and there is no telling which one stole it.
      await this.forget(token, 'theft');
      return 'ended';
    }
    return { hash, cookie: `${device}.${next}`, expiresAt, account, user, data };
  }

  async forgetCookie(cookie: string, cause: EndCause): Promise<void> {
    const found = await this.table.find(cookie.split('.')[0]);
    if (found) await this.forget(found.token, cause);
  }

  async forgetLinked(link: string): Promise<void> {
    const found = (await this.store.findToken({ link: deviceLink(link) })) as Found<DeviceData> | undefined;
    if (found) await this.forget(found.token, 'notification');
  }

  /** Also ends the sessions of that device. One that it is starting just now is either listed, or finds it gone. */
  async forget({ hash, accountId = '', data }: Device, cause: EndCause): Promise<void> {
    if (data.sso && cause !== 'replaced') await this.ssoSessions.end(data.sso, horizonOf(data.ssoExpires));
    await this.table.remove(hash);
    for (const session of await this.sessions.table.list(accountId)) {
      if (session.data.device === hash) await this.sessions.end(session, cause);
    }
  }

  private isRace({ usedAt, data }: Device): boolean {
    return Date.now() - usedAt <= RACE_WINDOW + (data.rotatedBy === this.process ? 0 : SKEW_BETWEEN_PROCESSES);
  }
}
