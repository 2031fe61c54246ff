import type { HeaderEncoding, HeaderFormat } from '../attributes/header-values.js';
import type { IdentityRules } from './identity-rules.js';
import type { SsoSource } from './source.js';
import type { TrustSettings } from './trust.js';

/** A header source's options, with the defaults filled in. */
export interface ProxySettings extends IdentityRules {
  trust: TrustSettings;
  encoding: HeaderEncoding;
  delimiter: string;
  prefix?: string;
  handlerUrl?: string;
}

/** All that differs from one proxy to the next. */
export interface ProxyDialect
  extends Pick<SsoSource, 'supplies' | 'checksScopes' | 'loginUrl' | 'logoutUrl' | 'notifications'> {
  name: string;
  /** Undefined if the proxy has no such attribute. Its header is then never read, since any client could send it. */
  headerOf(attribute: string): { header: string; format: HeaderFormat } | undefined;
  /** The headers that describe the login itself. */
  login: { sessionId?: string; issuer?: string; authnContext?: string; authnInstant?: string };
  /** The header with the end of the proxy's session, in seconds since the epoch. The proxy must clear a client's copy. */
  expiryHeader?: string;
  /** How the issuer and the authentication context are written, if not as they are. */
  loginEncoding?: HeaderEncoding;
  /** Part of the name of the proxy's session cookie. */
  cookie?: string;
  /** How the operator makes the proxy send a header, as the start of a sentence. */
  howToMap: string;
}
