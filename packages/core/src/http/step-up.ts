import { CLOCK_SKEW, timeOf } from '../accounts/statement.js';
import { ShibkitError } from '../errors.js';
import type { Identity, StepUp } from '../sources/source.js';
import type { Query } from './urls.js';
import type { Visit } from './visit.js';

/** How strongly and how recently a user proved who they are. */
export interface Strength {
  authnContext?: string;
  authnAt?: number;
}

/** Makes the IdP ask for the password again, although it has a session of its own. */
export const AFRESH = { maxAge: 1 };

/** Whether an SSO login was refused only because it is one that was ended, or is too old. */
export const needsFreshLogin = (error: unknown): error is ShibkitError =>
  error instanceof ShibkitError && (error.code === 'SSO_SESSION_ENDED' || error.code === 'STEP_UP_REQUIRED');

export const strengthOfIdentity = (identity: Identity): Strength => ({
  authnContext: identity.authnContext,
  authnAt: timeOf(identity.authnInstant),
});

/** A key, HTTP Basic and remember-me have neither a context nor a time, so they satisfy no step-up. */
export const strengthOf = ({ session, identity }: Visit): Strength =>
  session?.token.data ?? (identity ? strengthOfIdentity(identity) : {});

export const demandsAnything = ({ authnContext, maxAge }: StepUp): boolean =>
  authnContext !== undefined || maxAge !== undefined;

/** What is lacking, in words; undefined if nothing is. */
export function shortfall({ authnContext, authnAt }: Strength, demand: StepUp): string | undefined {
  if (demand.authnContext && !demand.authnContext.includes(authnContext ?? '')) {
    return `a login with ${demand.authnContext.join(' or ')}`;
  }
  if (demand.maxAge === undefined) return undefined;
  const age = Date.now() - (authnAt ?? Number.NEGATIVE_INFINITY);
  return age <= demand.maxAge * 1000 && age >= -CLOCK_SKEW
    ? undefined
    : `a login within the last ${demand.maxAge} seconds`;
}

/** Asking for one demand at a time could go on for ever, as each new login may lose what the last one had. */
export function combined(earlier: StepUp | undefined, { authnContext, maxAge }: StepUp): StepUp {
  const ages = [earlier?.maxAge, maxAge].filter((age) => age !== undefined);
  return {
    authnContext: earlier?.authnContext?.filter((each) => authnContext?.includes(each) ?? true) ?? authnContext,
    maxAge: ages.length > 0 ? Math.min(...ages) : undefined,
  };
}

export const stepUpFailed = (lacking: string): ShibkitError =>
  new ShibkitError('STEP_UP_FAILED', `This page needs ${lacking}, and the identity provider did not give one.`);

export const stepUpQuery = ({ authnContext, maxAge }: StepUp): Query => ({
  authn_context: authnContext?.join(' '),
  max_age: maxAge,
});

/** The browser carries these, and may change them. That gains nothing, since the guard checks again. */
export function parseStepUp(query: URLSearchParams): StepUp {
  const contexts = query
    .get('authn_context')
    ?.match(/[!-~]{1,256}/g)
    ?.slice(0, 8);
  const maxAge = query.get('max_age') ?? '';
  return { authnContext: contexts, maxAge: /^[1-9]\d{0,9}$/.test(maxAge) ? Number(maxAge) : undefined };
}
