import { setTimeout as sleep } from 'node:timers/promises';
import { startTiming } from '../diagnostics.js';
import { digest } from '../digest.js';
import { ShibkitError, toShibkitError } from '../errors.js';
import type { Client, LoginLimits } from '../limits/logins.js';
import type { Services } from '../services.js';
import type { Credentials, CredentialsSource, Identity } from '../sources/source.js';
import type { Bound } from '../sources/sources.js';
import type { Account, Store } from '../store/store.js';
import { keepsPasswords } from './create.js';
import { foldName, loginKey } from './keys.js';
import { loginsOf } from './logins.js';
import type { Admission, Provisioner } from './provision.js';
import { isAboutPerson, type Refusals } from './refusals.js';
import type { Throttle, ThrottleOptions } from './throttle.js';

interface Proof {
  source: CredentialsSource;
  identity: Identity;
  known?: Account;
}

const MAX_LOGIN_LENGTH = 320;
const MAX_PASSWORD_LENGTH = 1024;

/** Checks a login and password against the sources, in the order that Redmine does. */
export class CredentialsCheck {
  private readonly queues = new Map<string, Promise<unknown>>();

  constructor(
    private readonly store: Store,
    private readonly services: Services,
    private readonly provisioner: Provisioner,
    private readonly refusals: Refusals,
    private readonly limits: Required<ThrottleOptions> & { throttle: Throttle; logins: LoginLimits },
  ) {}

  /** Throws the same CREDENTIALS_INVALID, after the same time, for an unknown user and for a wrong password. */
  async admit(given: string, password: string, client: Client): Promise<Admission> {
    if (given.length > MAX_LOGIN_LENGTH || password.length > MAX_PASSWORD_LENGTH) {
      const limits = `A login has at most ${MAX_LOGIN_LENGTH} characters, and a password ${MAX_PASSWORD_LENGTH}.`;
      throw new ShibkitError('INPUT_INVALID', limits);
    }
    const login = given.trim();
    const earliestFailure = performance.now() + this.limits.failureTime;
    const check = async () => {
      const at = Date.now();
      const proof = login && password ? await this.attempt(login, password, client) : undefined;
      return proof && this.provisioner.admit(proof.source, proof.identity, { at, known: proof.known });
    };
    const key = `${foldName(login)} ${client.address}`;
    const admission = await this.limits.logins.enter(client, () => this.inTurn(key, check));
    if (admission) return admission;
    await sleep(Math.max(0, earliestFailure - performance.now()));
    throw new ShibkitError('CREDENTIALS_INVALID', 'The login or the password is wrong.');
  }

  /** An attempt counts as failed until it succeeds, so a burst of good ones would hit the limit if they overlapped. */
  private inTurn<Result>(key: string, task: () => Promise<Result>): Promise<Result> {
    // Those that waited share an outage, rather than each waiting for a time-out of its own.
    const result = (this.queues.get(key) ?? Promise.resolve()).then((failure) =>
      isOutage(failure) ? Promise.reject(failure) : task(),
    );
    const leave = (outcome: unknown) => {
      if (this.queues.get(key) === turn) this.queues.delete(key);
      return outcome;
    };
    const turn: Promise<unknown> = result.then(leave, leave);
    this.queues.set(key, turn);
    return result;
  }

  private async attempt(login: string, password: string, { address, claimed }: Client): Promise<Proof | undefined> {
    const { accountAndAddress, account, address: perAddress, window, throttle } = this.limits;
    const [known] = await this.store.findAccounts([loginKey(login)]);
    // Guesses count against the password that they were made at, so a new one works at once, from anywhere.
    const target = `${digest(known?.passwordHash ?? '')} ${foldName(login)}`;
    const refund = await throttle.spend([
      { key: `login from ${address}`, max: claimed ? perAddress * 2 : perAddress, window },
      // The rest come after the address, so that one which is past its limit cannot add a row for every name it tries.
      // If the peer is a proxy that nobody declared, one client stops at its own limit, before it uses up everyone's.
      // If the claim is a lie, it only doubles the liar's.
      ...(claimed ? [{ key: `login from ${claimed} through ${address}`, max: perAddress, window }] : []),
      { key: `login at ${address} as ${target}`, max: accountAndAddress, window },
      { key: `login as ${target}`, max: account, window },
    ]);
    try {
      const proof = known ? await this.askOwnSource(known, password) : await this.askEachSource({ login, password });
      if (proof) await refund();
      return proof;
    } catch (error) {
      // An outage is no failure of the user's. An unknown login is not refunded, as another source may have said no.
      if (known) await refund();
      throw error;
    }
  }

  private async askOwnSource(known: Account, password: string): Promise<Proof | undefined> {
    const { credentials } = this.services.sources;
    const { login, passwordHash } = known;
    const identifiersAt = (id: string) => known.identifiers.filter(({ source }) => source === id);
    const own = credentials.find(({ source }) => source.id === known.source || identifiersAt(source.id).length > 0);
    if (!own) {
      // An SSO account has no password. The hash is computed all the same, to cost what other failures cost.
      const decoy = credentials.find(({ source }) => keepsPasswords(source));
      if (decoy) await this.ask(decoy, { login, password });
      return undefined;
    }
    const account = { identifiers: identifiersAt(own.source.id), passwordHash };
    const identity = await this.ask(own, { login, password, account }).catch(async (error) => {
      const refused = loginsOf(known).find(({ source }) => source === own.source.id);
      if (refused && isAboutPerson(error)) await this.refusals.record(known.id, refused, error.code);
      throw error;
    });
    return identity && { source: own.source, identity, known };
  }

  /** The first source to say yes wins. One that is down is skipped, but then a "no" from the rest is not final. */
  private async askEachSource(credentials: Credentials): Promise<Proof | undefined> {
    let outage: unknown;
    for (const bound of this.services.sources.credentials) {
      if (bound.source.registration === 'closed' && !keepsPasswords(bound.source)) continue;
      try {
        const identity = await this.ask(bound, credentials);
        if (identity) return { source: bound.source, identity };
      } catch (error) {
        if (!isOutage(error)) throw error;
        outage = error;
      }
    }
    if (outage) throw outage;
    return undefined;
  }

  private async ask({ source, context }: Bound<CredentialsSource>, credentials: Credentials) {
    const done = startTiming('source', source.id);
    // Someone else's server may hang, and must not take the other sources with it.
    const leavesRoom = !keepsPasswords(source) && this.services.sources.credentials.length > 1;
    try {
      const verify = async () => source.verify(credentials, context);
      const identity = await this.limits.logins.at(`source ${source.id}`, { leavesRoom }, verify);
      if (identity?.identifiers.length === 0) throw new TypeError(`${source.id} gave an identity without identifiers.`);
      done?.(identity ? 'ok' : 'CREDENTIALS_INVALID');
      this.services.log.ended(`${source.id} down`);
      return identity;
    } catch (error) {
      done?.(toShibkitError(error).code);
      if (!isOutage(error)) throw error;
      // Its own message may name hosts and service accounts, which are not for whoever tries to log in.
      this.services.log.error(`${source.id} down`, error.message, error.cause);
      throw new ShibkitError('SOURCE_UNAVAILABLE', `The source "${source.id}" is unavailable. The log has the cause.`);
    }
  }
}

const isOutage = (error: unknown): error is ShibkitError =>
  error instanceof ShibkitError && error.code === 'SOURCE_UNAVAILABLE';
