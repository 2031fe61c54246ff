import { overtaken } from '../accounts/provision.js';
import { retryRaces } from '../accounts/records.js';
import { horizonOf, linkOf, type SsoSessions } from '../accounts/sso-sessions.js';
import { type Credential, isRefusal, standing } from '../accounts/standing.js';
import type { User } from '../accounts/user.js';
import { deriveToken, digest, randomToken } from '../digest.js';
import type { EventDetails } from '../events.js';
import { andThen, type MaybePromise } from '../maybe-async.js';
import type { Services } from '../services.js';
import type { Identity } from '../sources/source.js';
import type { Store } from '../store/store.js';
import { type Found, TokenTable } from './tokens.js';
import type { Upkeep } from './upkeep.js';

/** Times are in seconds. */
export interface SessionOptions {
  /** Two hours by default. */
  idleTimeout?: number;
  /** Twelve hours by default. */
  absoluteTimeout?: number;
  /** How long remember-me lasts; two weeks by default. False turns it off. */
  rememberFor?: number | false;
  /** Offer remember-me for SSO logins too. The IdP then cannot stop someone from coming back. */
  rememberSso?: boolean;
  /** The start of the cookies' names. */
  cookieName?: string;
}

/** A stored format. */
export type SessionData = Credential & {
  via: 'sso' | 'credentials' | 'remember';
  authnAt?: number;
  /** When the SSO session that it came from will end, if the source said. */
  ssoExpires?: number;
  /** Of all that the SSO source said, to notice when it says something else. */
  fingerprint?: string;
  /** With the SSO session's id, it gives this session's token. */
  nonce?: string;
  /** Hash of the remember-me token that belongs to the same browser. */
  device?: string;
  browser?: string;
  /** Until then, SSO headers belong to a login that is being linked, and do not replace this session. */
  linkingUntil?: number;
};

export type SessionToken = Found<SessionData>['token'];

/** A session that has not ended. It has no user while it is paused. */
export interface HeldSession {
  token: SessionToken;
  user?: User;
}

export type Session = Required<HeldSession>;

export const isLive = (session: HeldSession | undefined): session is Session => session?.user !== undefined;

export interface Started extends Session {
  /** For the cookie. Absent if the session existed already and its token cannot be worked out. */
  secret?: string;
}

/** What to start a session with. */
export interface Opening {
  accountId?: string;
  data: SessionData;
}

export type EndCause = Extract<EventDetails, { type: 'logout' }>['cause'];

const MAX_TOUCH_INTERVAL = 300_000;
/** For this long, requests that were sent with a session may still arrive after it was replaced. */
const OVERLAP = 30_000;

const replacementOf = (hash: string): string => `replaced ${hash}`;

export class Sessions {
  readonly table: TokenTable<SessionData>;
  private readonly replacements: TokenTable<Record<string, never>>;
  private readonly idle: number;
  private readonly absolute: number;

  constructor(
    private readonly store: Store,
    private readonly services: Services,
    private readonly ssoSessions: SsoSessions,
    private readonly upkeep: Upkeep,
    { idleTimeout, absoluteTimeout }: Required<Pick<SessionOptions, 'idleTimeout' | 'absoluteTimeout'>>,
  ) {
    this.table = new TokenTable(store, 'session');
    this.replacements = new TokenTable(store, 'replaced');
    this.idle = idleTimeout * 1000;
    this.absolute = absoluteTimeout * 1000;
  }

  /** The session of a cookie. One read, and a write at most once in a tenth of the idle time-out. */
  find(secret: string | undefined): MaybePromise<HeldSession | undefined> {
    return andThen(this.table.find(secret), (found) => this.use(found));
  }

  async findHash(hash: string): Promise<HeldSession | undefined> {
    return this.use(await this.table.findHash(hash));
  }

  async start(opening: Opening): Promise<Started> {
    return retryRaces(() => this.insert(randomToken(), opening));
  }

  /**
   * The one session that belongs to an SSO session, started by `prepare` if need be. Its token is derived from the
   * SSO session's secret id, so simultaneous requests all get the same cookie, although only a hash is stored.
   */
  startOnce(identity: Identity, fingerprint: string, prepare: () => Promise<Opening>): Promise<Started> {
    const { sessionId } = identity;
    const link = linkOf(identity.source, sessionId ?? fingerprint);
    let opening: Opening | undefined;
    return retryRaces(async () => {
      const found = await this.findLinked(link);
      const session = found?.token.data.fingerprint === fingerprint ? this.use(found) : undefined;
      if (isLive(session)) {
        const { nonce } = session.token.data;
        return { ...session, secret: sessionId && nonce && deriveToken(sessionId, nonce) };
      }
      // A paused session is kept until this login has succeeded. One whose headers have changed goes in any case.
      if (session) opening ??= await prepare();
      if (found) await this.table.remove(found.token.hash);
      opening ??= await prepare();
      const nonce = randomToken();
      const secret = deriveToken(sessionId ?? randomToken(), nonce);
      return this.insert(secret, { ...opening, data: { ...opening.data, nonce } }, { link, identity });
    });
  }

  async end(token: SessionToken, cause: EndCause): Promise<void> {
    const { link, data } = token;
    // First, so that no request finds the row gone and the SSO session still good.
    if (link && cause !== 'replaced' && cause !== 'sso-ended')
      await this.ssoSessions.end(link, horizonOf(data.ssoExpires));
    if (cause === 'replaced')
      await this.replacements.insert(replacementOf(token.hash), { expiresAt: Date.now() + OVERLAP, data: {} });
    // When the SSO session merely timed out, a remembered device is what brings the user back.
    if (data.device && cause !== 'sso-ended') await this.table.remove(data.device);
    if (await this.table.remove(token.hash)) {
      this.services.emit({ type: 'logout', userId: token.accountId ?? data.user?.id, cause });
    }
  }

  /** Ends an SSO session, and the session that came from it or is just coming. Without `until`, it is over already. */
  async endLinked(link: string, cause: EndCause, until?: number): Promise<void> {
    let found = await this.findLinked(link);
    if (!found) {
      await (until ? this.ssoSessions.end(link, until) : this.ssoSessions.endUnknown(link));
      found = await this.findLinked(link);
    }
    if (found) await this.end(found.token, cause);
  }

  async wasJustReplaced(hash: string): Promise<boolean> {
    return (await this.replacements.findHash(digest(replacementOf(hash)))) !== undefined;
  }

  amend({ token }: Session, changes: Partial<SessionData>): Promise<void> {
    token.data = { ...token.data, ...changes };
    return this.table.update(token.hash, { data: token.data });
  }

  private async findLinked(link: string) {
    return (await this.store.findToken({ link })) as Found<SessionData> | undefined;
  }

  /** Whatever ends sessions writes that down first and then looks for them, so this writes first and then looks. */
  private async insert(secret: string, opening: Opening, sso?: { link: string; identity: Identity }) {
    const expiresAt = Date.now() + Math.min(this.idle, this.absolute);
    const token = await this.table.insert(secret, { ...opening, link: sso?.link, expiresAt });
    if (!token) return undefined;
    const isEnded = sso && (await this.ssoSessions.hasEnded(sso.identity));
    const found = await this.table.findHash(token.hash);
    if (!found && !isEnded) return undefined;
    const session = this.open(found);
    const { source, via } = token.data;
    if (isEnded || !isLive(session)) {
      await this.table.remove(token.hash);
      throw overtaken({ kind: via === 'sso' ? via : 'credentials' });
    }
    this.services.emit({ type: 'login', userId: session.user.id, source, via });
    return { ...session, secret };
  }

  private use(found: Found<SessionData> | undefined): HeldSession | undefined {
    const session = this.open(found);
    if (isLive(session) && this.isStale(session)) this.upkeep.later(session.token.hash, () => this.touch(session));
    return session;
  }

  private open(found: Found<SessionData> | undefined): HeldSession | undefined {
    if (!found) return undefined;
    const { token, account } = found;
    // Worked out again, so that shortening a time-out applies to the sessions that exist.
    const deadline = Math.min(token.expiresAt, token.usedAt + this.idle, token.createdAt + this.absolute);
    const verdict = deadline > Date.now() ? standing(account, token.data, this.services) : 'ended';
    return verdict === 'ended' ? undefined : { token, user: isRefusal(verdict) ? undefined : verdict };
  }

  private isStale({ token }: Session): boolean {
    return Date.now() - token.usedAt > Math.min(this.idle / 10, MAX_TOUCH_INTERVAL);
  }

  private touch({ token }: Session): Promise<void> {
    const usedAt = Date.now();
    return this.table.update(token.hash, {
      usedAt,
      expiresAt: Math.min(usedAt + this.idle, token.createdAt + this.absolute),
    });
  }
}
