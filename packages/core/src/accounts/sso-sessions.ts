import { digest } from '../digest.js';
import { ShibkitError } from '../errors.js';
import { Quota } from '../limits/quota.js';
import type { Identity } from '../sources/source.js';
import type { Store, Token, Vouched } from '../store/store.js';
import { CLOCK_SKEW, firstSight, timeOf } from './statement.js';

const DAY = 86_400_000;
/** For a source that does not say when its session ends. */
const LONGEST_SESSION = 30 * DAY;

const LOGIN_UNDER_WAY = 3_600_000;
const ALL_ENDED = digest('ended all');

/** A stored format. */
export const linkOf = (sourceId: string, ssoSession: string): string => digest(`link ${sourceId} ${ssoSession}`);

/** Until when an SSO session is worth remembering. */
export const horizonOf = (sessionExpires: number | undefined): number =>
  sessionExpires ? Math.max(sessionExpires, Date.now()) + DAY : Date.now() + LONGEST_SESSION;

export const ssoSessionEnded = (): ShibkitError =>
  new ShibkitError('SSO_SESSION_ENDED', 'This SSO session was logged out or revoked here. It takes a new login.');

/**
 * What is remembered of the sources' own sessions, which outlast the app's: when each was first seen, and which have
 * been ended. The rows name no account and hold only times.
 */
export class SsoSessions {
  private readonly unknownEndings = new Quota(1000);

  constructor(private readonly store: Store) {}

  /** When the source vouched for `identity`. `version` and `seenAt` count only if its session is new to the account. */
  async vouched(identity: Identity, accountId: string, version: number, seenAt: number): Promise<Vouched> {
    const fresh = firstSight(identity, version, seenAt);
    if (!identity.sessionId) return fresh;
    const hash = digest(`seen ${linkOf(identity.source, identity.sessionId)} ${accountId}`);
    const recall = async () => (await this.store.findToken({ hash }))?.token.data as Vouched | undefined;
    const until = horizonOf(timeOf(identity.sessionExpires));
    return (
      (await recall()) ?? ((await this.note('sso-seen', hash, until, fresh)) ? fresh : ((await recall()) ?? fresh))
    );
  }

  async end(link: string, until: number): Promise<void> {
    await this.note('sso-ended', digest(`ended ${link}`), until, {});
  }

  /** For one that is over at its source, and that the app has not seen. Any stranger can claim that of any number. */
  async endUnknown(link: string): Promise<void> {
    if (this.unknownEndings.take()) await this.end(link, Date.now() + LOGIN_UNDER_WAY);
  }

  /** Ends every SSO session that has begun by now, whether or not the store knows of it. */
  async endAll(): Promise<void> {
    const [usedAt, expiresAt] = [Date.now(), horizonOf(undefined)];
    if (!(await this.note('sso-ended', ALL_ENDED, expiresAt, {})))
      await this.store.updateToken(ALL_ENDED, { usedAt, expiresAt });
  }

  /** When `endAll` was last called, or 0. */
  async allEndedAt(): Promise<number> {
    return (await this.store.findToken({ hash: ALL_ENDED }))?.token.usedAt ?? 0;
  }

  async hasEnded({ source, sessionId }: Pick<Identity, 'source' | 'sessionId'>): Promise<boolean> {
    if (!sessionId) return false;
    return (await this.store.findToken({ hash: digest(`ended ${linkOf(source, sessionId)}`) })) !== undefined;
  }

  /** For a login that no account has a record of: a visitor's, or one whose account a restore has lost. */
  async checkNotEnded(identity: Identity): Promise<void> {
    if (!identity.sessionId) return;
    if (await this.hasEnded(identity)) throw ssoSessionEnded();
    const authnAt = timeOf(identity.authnInstant);
    if (authnAt !== undefined && authnAt < (await this.allEndedAt()) - CLOCK_SKEW) {
      throw new ShibkitError('STEP_UP_REQUIRED', 'This login was made before all sessions were ended.');
    }
  }

  private note(kind: string, hash: string, expiresAt: number, data: Token['data']): Promise<boolean> {
    const now = Date.now();
    return this.store.createToken({ kind, hash, createdAt: now, usedAt: now, expiresAt, data });
  }
}
