import * as v from 'valibot';
import { shibbolethFormat } from '../attributes/header-values.js';
import { oneOrMore, parseOptions, text, urlOrPath } from '../options.js';
import { type IdentityOptions, identityEntries, sourceId } from './identity-rules.js';
import { proxySource } from './proxy-source.js';
import { shibbolethNotifications } from './shibboleth-notify.js';
import type { SsoSource } from './source.js';
import { headerName, type TrustOptions, trustSchema } from './trust.js';

export interface ShibbolethOptions extends IdentityOptions {
  /** `secret` is the SP's spoofKey. */
  trust: TrustOptions;
  /** 'url' if Apache has `ShibRequestSetting encoding URL`. */
  encoding?: 'raw' | 'url';
  /** The SP's attributeValueDelimiter. */
  delimiter?: string;
  /** The SP's attributePrefix. */
  prefix?: string;
  /** Admit a login that has no identifier, as a user who lasts for one session. */
  transient?: boolean;
  handlerUrl?: string;
}

const schema = v.strictObject({
  ...identityEntries,
  id: v.optional(sourceId, 'shibboleth'),
  trust: trustSchema('Shib-Spoof-Check'),
  encoding: v.optional(v.picklist(['raw', 'url']), 'raw'),
  delimiter: v.optional(text, ';'),
  prefix: v.optional(v.union([v.literal(''), headerName], 'must be usable as the start of a header name.'), ''),
  subject: v.optional(oneOrMore(headerName), ['subject-id', 'pairwise-id', 'persistent-id', 'eppn']),
  transient: v.optional(v.boolean(), false),
  handlerUrl: v.optional(urlOrPath, '/Shibboleth.sso'),
});

const STANDARD = /^Shib-(?:Session-|Authentication-|AuthnContext-|Identity-Provider$|Application-ID$|Handler$)/i;

/**
 * Takes the user from the headers of a Shibboleth SP.
 *
 * @example
 * shibboleth({ trust: { secret: process.env.SHIB_SPOOF_KEY }, profile: { name: 'displayName' } })
 */
export function shibboleth(options: ShibbolethOptions): SsoSource {
  const settings = parseOptions(schema, options, 'shibboleth()');
  const { prefix } = settings;
  const handler = settings.handlerUrl.replace(/\/$/, '');
  const format = shibbolethFormat(settings.encoding, settings.delimiter);

  return proxySource(settings, {
    name: 'shibboleth',
    headerOf(attribute) {
      // The SP writes these itself. Each holds one value; REMOTE_USER has no prefix, and Shib-* no URL encoding.
      if (/^REMOTE_USER$/i.test(attribute)) return { header: attribute, format: { ...format, delimiter: undefined } };
      return {
        header: prefix + attribute,
        format: STANDARD.test(attribute) ? { encoding: 'raw', escapes: false } : format,
      };
    },
    checksScopes: true,
    login: {
      sessionId: `${prefix}Shib-Session-ID`,
      issuer: `${prefix}Shib-Identity-Provider`,
      authnContext: `${prefix}Shib-AuthnContext-Class`,
      authnInstant: `${prefix}Shib-Authentication-Instant`,
    },
    expiryHeader: `${prefix}Shib-Session-Expires`,
    cookie: '_shibsession_',
    howToMap: 'Add it to attribute-map.xml',
    loginUrl(target, { authnContext, maxAge }) {
      const context = authnContext ? `&authnContextClassRef=${encodeURIComponent(authnContext.join(' '))}` : '';
      return `${handler}/Login?target=${encodeURIComponent(target)}${context}${maxAge ? '&forceAuthn=true' : ''}`;
    },
    logoutUrl: (target) => `${handler}/Logout?return=${encodeURIComponent(target)}`,
    notifications: shibbolethNotifications(handler),
  });
}
