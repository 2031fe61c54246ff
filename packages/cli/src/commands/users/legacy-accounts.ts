import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { NewUser } from '@shibkit/core';
import type { App } from '../../app/load-app.js';
import { sourceNamed } from '../../app/sources.js';
import { inputError } from '../../terminal/failure.js';
import { quoted } from '../../terminal/safe-text.js';
import { claimableBy, passwordSource } from './claiming.js';
import type { FormatName, LegacyUser } from './legacy-rows.js';

export interface ConversionOptions {
  from: FormatName;
  adminRole: string;
  authSource?: string[];
}

type LegacyHash = (legacy: { format: FormatName; digest: string; salt?: string }) => string;

/** What a row with a password of its own needs. An app that imports none need not have it. */
export interface LocalAccounts {
  source: string;
  hash: LegacyHash;
}

export const localAccounts = async (app: App): Promise<LocalAccounts> => ({
  source: passwordSource(app).id,
  hash: await loadHash(app),
});

/** Returns the function that makes an account of a row, and throws if it cannot. */
export function accountMaker(app: App, options: ConversionOptions) {
  const sources = new Map((options.authSource ?? []).map((pair) => parseAuthSource(app, pair)));

  return ({ digest, salt, admin, authSource = '', ...user }: LegacyUser, local?: LocalAccounts): NewUser => {
    const account = { ...user, roles: admin ? [options.adminRole] : [] };
    if (admin && !app.roles.isDeclared(options.adminRole)) {
      throw inputError(
        `an administrator needs the role ${quoted(options.adminRole)}. Declare it, or use --admin-role.`,
      );
    }
    if (local && !authSource) {
      return {
        ...account,
        source: local.source,
        passwordHash: digest && local.hash({ format: options.from, digest, salt }),
      };
    }
    const outside = sources.get(authSource);
    if (!outside) {
      const example = `--auth-source ${/^\d+$/.test(authSource) ? authSource : 1}=ldap`;
      throw inputError(`auth_source_id is ${quoted(authSource)}. Say which source that is now, as in ${example}.`);
    }
    if (outside.isClaimable(user.login)) return { ...account, source: outside.id };
    throw inputError(`no login through "${outside.id}" could claim this account. Make the login the person's eppn.`);
  };
}

function parseAuthSource(app: App, pair: string) {
  const [, number, id] = /^(\d+)=(.+)$/.exec(pair) ?? [];
  if (!number || !id) throw inputError(`--auth-source ${quoted(pair)} must be like 1=ldap.`);
  return [number, { id, isClaimable: claimableBy(app, sourceNamed(app, id)) }] as const;
}

/** From the app's own copy, which is the one that must verify these hashes. */
async function loadHash({ configFile }: App): Promise<LegacyHash> {
  const { createJiti } = await import('jiti');
  const { esmResolve } = createJiti(pathToFileURL(resolve(configFile)).href);
  const url = esmResolve('@shibkit/password', { try: true }) ?? esmResolve('shibkit/password', { try: true });
  if (!url) throw inputError('Old passwords need @shibkit/password. Install it in the app.');
  return ((await import(url)) as { legacyHash: LegacyHash }).legacyHash;
}
