import { callback, parseOptions, positiveInteger, text } from '@shibkit/core/toolkit';
import * as v from 'valibot';
import type { SendMail } from './mail/outbox.js';

/** Someone who has filled in the sign-up form. */
export interface Applicant {
  login: string;
  email: string;
  name?: string;
}

export interface PasswordOptions {
  /** Who may sign up, and what an account then waits for. 'closed' by default. */
  registration?: 'closed' | 'email' | 'approval' | 'automatic';
  /** A nodemailer transport, or a function. Without it, a forgotten password cannot be reset. */
  sendMail?: SendMail;
  /** Seconds after which `sendMail` is taken to have failed; 20 by default. */
  mailTimeout?: number;
  /** The sender. By default the transport's own, or else no-reply at the host of `baseUrl`. */
  from?: string;
  /** Anything but `true` refuses the sign-up; a string is shown as the reason. */
  allowSignup?(applicant: Applicant): boolean | string | Promise<boolean | string>;
  /** In characters; 8 by default and at least. */
  minLength?: number;
  /** How many seconds a mailed link works: a day for activation and an hour for a reset by default. */
  linkLifetime?: { activate?: number; reset?: number };
  /** In each `window` of seconds: sign-ups or reset requests from one client and from all, and mails of one kind to one address. */
  limits?: { perClient?: number; overall?: number; perRecipient?: number; window?: number };
  /** Only more than the default, which is OWASP's: 19,456 KiB and 2 passes. */
  argon2?: { memoryCost?: number; timeCost?: number };
  /** REST_AUTH_SITE_KEY, for digests from restful-authentication. */
  siteKey?: string;
  /** REST_AUTH_DIGEST_STRETCHES; 10 by default. */
  stretches?: number;
}

const between = (min: number, max: number) => v.pipe(v.number(), v.integer(), v.minValue(min), v.maxValue(max));
const seconds = between(1, 30 * 86_400);
const canSend = (value: unknown) => typeof value === 'function' || typeof Object(value).sendMail === 'function';

const schema = v.pipe(
  v.strictObject({
    registration: v.optional(v.picklist(['closed', 'email', 'approval', 'automatic']), 'closed'),
    sendMail: v.optional(v.custom<SendMail>(canSend, 'must be a nodemailer transport or a function.')),
    mailTimeout: v.optional(between(1, 600), 20),
    from: v.optional(v.pipe(v.string(), v.regex(/^\P{Cc}+@\P{Cc}+$/u, 'must be an email address.'))),
    allowSignup: v.optional(callback<NonNullable<PasswordOptions['allowSignup']>>()),
    minLength: v.optional(between(8, 64), 8),
    linkLifetime: v.optional(
      v.strictObject({ activate: v.optional(seconds, 86_400), reset: v.optional(seconds, 3600) }),
      {},
    ),
    limits: v.optional(
      v.strictObject({
        perClient: v.optional(positiveInteger, 20),
        overall: v.optional(positiveInteger, 5000),
        perRecipient: v.optional(positiveInteger, 3),
        window: v.optional(seconds, 3600),
      }),
      {},
    ),
    argon2: v.optional(
      v.strictObject({
        memoryCost: v.optional(between(19_456, 4 * 1024 * 1024), 19_456),
        timeCost: v.optional(between(2, 100), 2),
      }),
      {},
    ),
    siteKey: v.optional(text),
    stretches: v.optional(between(1, 10_000), 10),
  }),
  v.forward(
    v.check(
      ({ registration, sendMail }) => registration !== 'email' || sendMail !== undefined,
      "is required for registration: 'email'. Give it a nodemailer transport or a function.",
    ),
    ['sendMail'],
  ),
);

/** The options, checked and with their defaults. */
export type Settings = v.InferOutput<typeof schema>;

export const parseSettings = (options: PasswordOptions): Settings => parseOptions(schema, options, 'password()');
