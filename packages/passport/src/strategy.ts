import type { Auth, ErrorCode, Requirement, UrlRule, User } from '@shibkit/core';
import { type Check, type Decision, gatewayOf, type Incoming, type Reply, sendReply } from '@shibkit/core/toolkit';
import type {} from 'passport';
import { replaceDefaultAnswer } from './default-answer.js';
import { followPassport } from './follow.js';
import { incomingOf, type PassportRequest } from './incoming.js';
import { markSession } from './passport-session.js';
import { SessionHost } from './session-host.js';
import { type Verify, verified } from './verify.js';

/** The `info` that a custom callback gets when authentication fails. */
export interface ShibkitFailure {
  code: ErrorCode;
  message: string;
  loginUrl?: string;
}

/** Options for `passport.authenticate('shibkit', …)`, beside Passport's own. Without them, it takes a login. */
export interface ShibkitAuthenticateOptions<Role extends string = string, Native = never>
  extends Requirement<Role, Native> {
  /** Guards by URL instead. A request that matches no rule goes on, logged in or not. */
  protect?: readonly UrlRule<Role, Native>[];
}

declare module 'passport' {
  interface AuthenticateOptions extends ShibkitAuthenticateOptions {}
}

const OWN_OPTIONS = ['login', 'role', 'permission', 'resource', 'when', 'authnContext', 'maxAge', 'keyInUrl', 'basic'];

/**
 * @example
 * passport.use(new ShibkitStrategy(auth));
 * app.get('/notes', passport.authenticate('shibkit', { session: false, role: 'editor' }), handler);
 */
export class ShibkitStrategy<Role extends string = string> {
  name = 'shibkit';

  // Passport adds these to an object that it derives from the strategy for each request. That object has no access
  // to #private members, so there are none.
  declare success: (user: object, info?: object) => void;
  declare fail: (challenge?: object, status?: number) => void;
  declare redirect: (url: string, status?: number) => void;
  declare pass: () => void;
  declare error: (error: unknown) => void;

  private readonly gateway: ReturnType<typeof gatewayOf>;
  private readonly number: number;
  private readonly checks = new WeakMap<object, Check<never>>();

  constructor(
    auth: Auth<Role>,
    private readonly verify?: Verify<Role>,
  ) {
    this.gateway = gatewayOf(auth);
    this.number = followPassport(auth).push({ verify: verify as Verify | undefined }) - 1;
  }

  authenticate(request: object, options: ShibkitAuthenticateOptions = {}): void {
    const incoming = incomingOf(request as PassportRequest) as Incoming<never>;
    const decide = async () => this.checkFor(options)(incoming);
    decide()
      .then(({ user, ...decision }) =>
        decision.run(async () =>
          user && !decision.reply ? this.admit(user, request, incoming, options) : this.follow(decision, incoming),
        ),
      )
      .catch((error) => this.error(error));
  }

  private checkFor(options: ShibkitAuthenticateOptions): Check<never> {
    let check = this.checks.get(options);
    if (!check) {
      const own = Object.fromEntries(Object.entries(options).filter(([key]) => OWN_OPTIONS.includes(key)));
      const rules = options.protect && Object.keys(own).length > 0 ? [own, ...options.protect] : options.protect;
      check = rules ? this.gateway.protect(rules) : this.gateway.guard(own, 'passport.authenticate()');
      this.checks.set(options, check);
    }
    return check;
  }

  private async follow({ reply, error, loginUrl }: Decision, { res }: Incoming): Promise<void> {
    if (!reply) return this.pass();
    if (error && reply.status >= 500) return this.error(error);
    if (reply.headers.Location) return this.redirectAs(reply, reply.headers.Location, res);
    if (!error) return this.serve(reply, res);
    if (res) replaceDefaultAnswer(res, reply);
    this.fail({ code: error.code, message: error.detail, loginUrl } satisfies ShibkitFailure, reply.status);
  }

  private redirectAs({ status, headers }: Reply, location: string, res: Incoming['res']): void {
    for (const [name, value] of Object.entries(headers)) res?.setHeader(name, value);
    this.redirect(location, status);
  }

  /** A built-in route. Passport has no word for "answered", so nothing further is called. */
  private serve(reply: Reply, res: Incoming['res']): void {
    if (!res) throw new Error('The request has no response to write to. Serve /auth/* with shibkitRoutes(auth).');
    sendReply(res, reply);
  }

  private async admit(user: User, request: object, incoming: Incoming, options: object): Promise<void> {
    const { own, info } = await verified(this.verify as Verify | undefined, user);
    if (!own) return this.fail(info, 403);
    const host = new SessionHost(incoming);
    const ticket = this.gateway.ticketOf(incoming);
    host.afterLogIn(request, async (loggedIn) => {
      // With passport.authorize(), whoever is logged in afterwards is still the app's own user.
      if (!ticket || (loggedIn !== own && 'assignProperty' in options)) return;
      await markSession(host, user, ticket, loggedIn === own ? this.number : undefined);
    });
    this.success(own, info);
  }
}
