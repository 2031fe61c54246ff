import type { User } from '@shibkit/core';
import { digest, type OutsideSession, type Ticket } from '@shibkit/core/toolkit';
import type { SessionHost } from './session-host.js';
import { type Verify, verified } from './verify.js';

/** Kept beside Passport's user in the app's session, if that user came through shibkit. A stored format. */
interface Mark {
  ticket: Ticket;
  /** The id of Passport's user, if it has one. Another id there is someone else's login. */
  id?: string;
  /** Hashes of shibkit's user, and of its roles, as they were when the app's user was made. */
  user: string;
  roles: string;
  /** Which strategy made the app's user. Absent if the app did that itself, in a way that cannot be repeated. */
  strategy?: number;
}

const hashesOf = (user: User) => ({ user: digest(JSON.stringify(user)), roles: digest(user.roles.join(' ')) });

/** From the user as the session store will give it back: an ObjectId is text by then, and `toJSON` may hide an id. */
function idOf(serialized: unknown): string | undefined {
  const stored: unknown = JSON.parse(JSON.stringify(serialized) ?? 'null');
  const { id, _id } = Object(stored);
  return JSON.stringify((typeof stored === 'object' ? (id ?? _id) : stored) ?? undefined);
}

/** Marks the session that has just been logged in to. */
export function markSession(host: SessionHost, user: User, ticket: Ticket, strategy?: number): Promise<void> {
  return write(host, { ticket, ...hashesOf(user), strategy });
}

/** Saved now, as Passport does: a browser may follow a redirect before the response has ended. */
async function write(host: SessionHost, mark: Mark): Promise<void> {
  const { entry } = host;
  if (!entry) return;
  entry.shibkit = { ...mark, id: idOf(entry.user) };
  await host.save();
}

/** Carries out what core decides about Passport's session. */
export class PassportSession implements OutsideSession {
  private isPaused = false;

  constructor(
    private readonly host: SessionHost,
    /** The verify callback of each strategy, in the order in which they were made. */
    private readonly strategies: readonly { verify?: Verify }[],
  ) {
    const { mark } = this;
    if (mark) host.afterLogIn(undefined, () => this.keepThroughLogIn(mark));
  }

  get isLoggedIn(): boolean {
    return this.host.isLoggedIn;
  }

  get ticket(): Ticket | undefined {
    return this.mark?.ticket;
  }

  async renew(user: User, ticket: Ticket, wasAskedFor: boolean): Promise<void> {
    const { host, mark } = this;
    if (!mark) return;
    const hashes = hashesOf(user);
    const isNewLogin = ticket.session !== mark.ticket.session;
    if (hashes.user === mark.user && !isNewLogin) return;
    // A copy of the cookie must gain nothing by a new login. One that the SP merely renewed keeps its id, since other
    // requests are on their way with it.
    if (isNewLogin && (wasAskedFor || hashes.roles !== mark.roles)) await host.changeId();

    const strategy = this.strategies[mark.strategy ?? -1];
    if (!strategy || !host.user) {
      // The app's user cannot be made anew from here, so a change of roles takes a new login.
      return hashes.roles === mark.roles ? write(host, { ...mark, ...hashes, ticket }) : this.end();
    }
    const { own } = await verified(strategy.verify, user);
    if (!own) return this.end();
    // What the app deserialised stays if it is a record of its own, which no role of ours is part of.
    if (strategy.verify || 'roles' in host.user) host.user = own;
    // If it cannot be serialised from here, the old hash makes every request come this way.
    await write(host, { ...mark, ticket, ...((await host.serialize(own)) && hashes) });
  }

  async pause(): Promise<void> {
    // Before passport.session() there is no user to take away yet, and it would bring one.
    if (!this.host.user && !this.isPaused) return this.end();
    this.isPaused = true;
    this.host.user = undefined;
  }

  end(): Promise<void> {
    return this.host.logOut();
  }

  private get mark(): Mark | undefined {
    const { entry, isLoggedIn } = this.host;
    const mark = entry?.shibkit as Mark | undefined;
    return isLoggedIn && mark && mark.id === idOf(entry?.user) ? mark : undefined;
  }

  /** An app logs its user in again to refresh the session, or after a second factor. That is no way out of the rules. */
  private async keepThroughLogIn(mark: Mark): Promise<void> {
    if (idOf(this.host.entry?.user) !== mark.id) return;
    // Without an id there is no telling whether this is the same person, so nobody's user is put in their place.
    await write(this.host, { ...mark, strategy: mark.id === undefined ? undefined : mark.strategy });
  }
}
