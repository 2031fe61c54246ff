import type { IssuerPolicy } from './source.js';

/** The name that accounts know an issuer by. */
export const accountIssuer = (policy: IssuerPolicy | undefined, issuer: string | undefined): string | undefined =>
  issuer && policy?.aliases && Object.hasOwn(policy.aliases, issuer) ? policy.aliases[issuer] : issuer;

/** `issuer` may be the old name of one that is allowed. */
export function admitsIssuer(policy: IssuerPolicy | undefined, issuer = ''): boolean {
  const allowed = policy?.allowed;
  return !allowed || allowed.includes(issuer) || allowed.some((each) => accountIssuer(policy, each) === issuer);
}
