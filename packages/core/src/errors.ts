/** Every code, with the HTTP status that it is answered with. docs/errors.md has an entry for each. */
const STATUS = {
  CONFIG_INVALID: 500,
  INTERNAL_ERROR: 500,
  HOOK_FAILED: 500,

  UNTRUSTED_REQUEST: 403,
  ATTRIBUTE_NOT_MAPPED: 403,
  ATTRIBUTE_REQUIRED: 403,
  HEADER_REPEATED: 403,
  HEADER_MALFORMED: 403,
  ENCODING_MISMATCH: 403,
  IDENTIFIER_MISSING: 403,
  IDENTIFIER_AMBIGUOUS: 403,
  IDENTIFIER_MALFORMED: 403,
  ISSUER_NOT_ALLOWED: 403,
  SSO_SESSION_MISSING: 403,
  SSO_SESSION_ENDED: 403,
  SOURCE_UNAVAILABLE: 503,

  LOGIN_REQUIRED: 401,
  STEP_UP_REQUIRED: 401,
  STEP_UP_FAILED: 403,
  FORBIDDEN: 403,
  CROSS_SITE_REQUEST: 403,
  CREDENTIALS_INVALID: 401,
  API_KEY_INVALID: 401,
  TOO_MANY_ATTEMPTS: 429,
  TOKEN_INVALID: 400,
  PASSWORD_REJECTED: 400,

  LOGIN_VETOED: 403,
  REGISTRATION_CLOSED: 403,
  ACCOUNT_PENDING: 403,
  ACCOUNT_NOT_ACTIVATED: 403,
  ACCOUNT_SUSPENDED: 403,
  IDENTIFIER_REASSIGNED: 403,
  IDENTIFIER_TAKEN: 403,
  ALREADY_LINKED: 403,
  LOGIN_TAKEN: 403,
  EMAIL_TAKEN: 403,
  USER_NOT_FOUND: 404,
  ROLE_UNKNOWN: 400,
  TRANSITION_INVALID: 409,
  LAST_ADMINISTRATOR: 409,
  LAST_LOGIN: 409,

  STORE_UNAVAILABLE: 503,
  SCHEMA_MISMATCH: 503,
  TOO_BUSY: 503,

  INPUT_INVALID: 400,
  INPUT_TOO_LARGE: 413,
  INPUT_TOO_SLOW: 408,
  NOT_FOUND: 404,
  METHOD_NOT_ALLOWED: 405,
} as const;

export type ErrorCode = keyof typeof STATUS;
export const ERROR_CODES = Object.keys(STATUS) as ErrorCode[];

const BRAND = Symbol.for('shibkit.error');

/** The one error class. `code` is stable; the message names the cause and the fix, and never holds a secret. */
export class ShibkitError extends Error {
  override readonly name = 'ShibkitError';
  readonly code: ErrorCode;
  readonly status: number;
  /** The message without its code. */
  readonly detail: string;
  /** Seconds after which another try may succeed. */
  declare readonly retryAfter?: number;

  constructor(code: ErrorCode, detail: string, options?: ErrorOptions & { retryAfter?: number }) {
    super(`${code}: ${detail}`, options);
    this.code = code;
    this.status = STATUS[code];
    this.detail = detail;
    if (options?.retryAfter) this.retryAfter = options.retryAfter;
    Object.defineProperty(this, BRAND, { value: true });
  }

  // The ESM and CJS builds each have their own class object, and `instanceof` must hold across them.
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

/** A mistake in the configuration, at the option `path`. */
export const configError = (path: string, problem: string): ShibkitError =>
  new ShibkitError('CONFIG_INVALID', `${path} ${problem}`);

/** Keeps a coded error, and hides any other behind INTERNAL_ERROR, because its message may hold a secret. */
export const toShibkitError = (error: unknown): ShibkitError =>
  error instanceof ShibkitError
    ? error
    : new ShibkitError('INTERNAL_ERROR', 'An unexpected error occurred. The log has its cause.', { cause: error });
