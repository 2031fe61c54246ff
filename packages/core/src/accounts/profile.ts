import type { Identity } from '../sources/source.js';
import type { Account } from '../store/store.js';
import { emailKey, identifiersOf, loginKey } from './keys.js';

/**
 * A login or email that another account holds stays as it was. Refusing the login instead would let anyone lock a
 * person out by claiming their next address, since the SP does not check mail.
 */
export function refreshedProfile(account: Account, identity: Identity, isTaken: (key: string) => boolean) {
  const conflicts: ('LOGIN_TAKEN' | 'EMAIL_TAKEN')[] = [];
  const given = identity.profile;
  if (!given) return { profile: {}, conflicts };
  // A login that was linked later never sets the email, or whoever linked it could reset the password for ever.
  if (!isOwnLogin(account, identity)) return { profile: { name: account.name ?? given.name }, conflicts };

  const profile = { login: given.login || account.login, name: given.name, email: given.email };
  if (isTaken(loginKey(profile.login))) {
    conflicts.push('LOGIN_TAKEN');
    profile.login = account.login;
  }
  if (profile.email && isTaken(emailKey(profile.email))) {
    conflicts.push('EMAIL_TAKEN');
    return { profile: { ...profile, email: account.email }, conflicts };
  }
  return { profile: { ...profile, ...(account.emailConfirmed === false && { emailConfirmed: true }) }, conflicts };
}

function isOwnLogin(account: Account, identity: Identity): boolean {
  const first = account.identifiers.find(({ source }) => source === account.source);
  return identity.source === account.source && (!first || first.issuer === identifiersOf(identity)[0]?.issuer);
}
