import { promisify } from 'node:util';
import type { Incoming } from '@shibkit/core/toolkit';

type Callback = (error?: unknown) => void;

/** Of express-session, koa-session and their like. */
export interface AppSession {
  passport?: { user?: unknown; shibkit?: unknown };
  regenerate?(done: Callback): unknown;
  save?(done: Callback): unknown;
}

interface SessionManager {
  _serializeUser(user: object, request: object, done: (error: unknown, serialized?: unknown) => void): void;
}

type LogIn = (user: object, ...rest: unknown[]) => unknown;

/** Express's request or Koa's context, with what Passport 0.6 and 0.7 leave on it. */
interface Native {
  session?: AppSession | null;
  logIn?: LogIn;
  login?: LogIn;
  _userProperty?: string;
  _sessionManager?: SessionManager;
  req?: object;
  state?: { _passport?: { instance: { _userProperty?: string; _sm: SessionManager } } };
}

/** Passport's session on one request, alike on Express and on Koa. */
export class SessionHost {
  private readonly native: Native;
  private readonly koa: Native['state'];

  constructor({ native, req }: Incoming) {
    this.native = native as Native;
    this.koa = native === req ? undefined : this.native.state;
  }

  get entry(): AppSession['passport'] {
    return this.native.session?.passport;
  }

  /** Passport allows the id 0. */
  get isLoggedIn(): boolean {
    return Boolean(this.entry?.user) || this.entry?.user === 0;
  }

  /** `req.user`. It is absent until `passport.session()` has run. */
  get user(): object | undefined {
    return Reflect.get(this.koa ?? this.native, this.userProperty) ?? undefined;
  }

  set user(user: object | undefined) {
    Reflect.set(this.koa ?? this.native, this.userProperty, user);
  }

  /** Writes a user into the session, as a login does, but under the same session id. Resolves to whether it could. */
  async serialize(user: object): Promise<boolean> {
    const manager = this.koa?._passport?.instance._sm ?? this.native._sessionManager;
    const { entry } = this;
    if (!manager || !entry) return false;
    entry.user = await promisify(manager._serializeUser)(user, this.native);
    return true;
  }

  /** As Passport's own logout: the old id opens nothing afterwards, even if the store fails to destroy it. */
  async logOut(): Promise<void> {
    this.user = undefined;
    const { session } = this.native;
    if (session) session.passport = {};
    await this.call('save');
    await this.call('regenerate');
  }

  /** Moves the session to a new id, so that a copy of its cookie stops working. */
  async changeId(): Promise<void> {
    const kept = { ...this.native.session };
    await this.call('regenerate');
    Object.assign(this.native.session ?? {}, kept);
  }

  save(): Promise<void> {
    return this.call('save');
  }

  /** Calls `after` whenever the app, or Passport for it, has logged someone in to the session in this request. */
  afterLogIn(passportRequest: object | undefined, after: (user: object) => Promise<void>): void {
    const request: Native | undefined = passportRequest ?? (this.koa ? undefined : this.native);
    const finish = async (user: object, options: unknown) => Object(options).session === false || after(user);
    const { logIn } = request ?? {};
    if (request && logIn) {
      request.logIn = request.login = (user, ...rest) => {
        const done = rest.at(-1);
        if (typeof done !== 'function') return logIn.call(request, user, ...rest);
        const options = rest.length > 1 ? rest[0] : undefined;
        return logIn.call(request, user, options, (error: unknown) =>
          error
            ? done(error)
            : finish(user, options).then(
                () => done(),
                (failure) => done(failure),
              ),
        );
      };
    }
    const promised = this.koa && this.native.logIn;
    if (promised) {
      this.native.logIn = this.native.login = async (user, options) => {
        await promised(user, options);
        await finish(user, options);
      };
    }
  }

  private get userProperty(): string {
    return this.koa?._passport?.instance._userProperty ?? this.native._userProperty ?? 'user';
  }

  private async call(method: 'regenerate' | 'save'): Promise<void> {
    const { session } = this.native;
    const action = session?.[method];
    if (action) await promisify(action.bind(session))();
  }
}
