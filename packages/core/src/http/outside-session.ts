import type { Ticket } from '../accounts/ticket.js';
import type { User } from '../accounts/user.js';

/** A session that another library keeps, such as Passport's, and that someone is logged in to. */
export interface OutsideSession {
  /** False once it has ended. */
  readonly isLoggedIn: boolean;
  /** Absent if its user did not come through shibkit, and once it has ended. */
  readonly ticket: Ticket | undefined;
  /**
   * The credential stands, and this is its user now. The ticket is another if a new login has replaced it, and
   * `wasAskedFor` says whether the user went through a built-in route for that.
   */
  renew(user: User, ticket: Ticket, wasAskedFor: boolean): Promise<void>;
  /** This request is to have no user, and the session is to stay. */
  pause(): Promise<void>;
  end(): Promise<void>;
}
