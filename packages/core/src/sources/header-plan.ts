import { holdsAddresses } from '../attributes/encoding-check.js';
import { decodeHeader, type HeaderFormat, isUnset } from '../attributes/header-values.js';
import { readHeader } from '../attributes/read-header.js';
import { ShibkitError } from '../errors.js';
import { HeaderReader, type Received } from './header-reader.js';
import { attributesRead, findIdentifiers, findProfile, namesItsIssuer } from './identity-rules.js';
import type { ProxyDialect, ProxySettings } from './proxy-dialect.js';
import type { Identity } from './source.js';

interface Field {
  header: string;
  slot: number;
  /** The option that relies on the header. */
  neededBy: string;
}

interface AttributeField extends Field {
  attribute: string;
  format: HeaderFormat;
  isAddress: boolean;
  label: string;
}

const EVERY_LOGIN = 'Every login';

const hasValue = (raw: Received): boolean => raw === null || (raw !== undefined && !isUnset(raw));

/** Which headers a source reads for one app, worked out once, and how they become an identity. */
export class HeaderPlan {
  readonly reader = new HeaderReader();
  readonly secretSlot: number;
  private readonly fields: AttributeField[] = [];
  private readonly login: Partial<Record<keyof ProxyDialect['login'], Field>>;
  private readonly subjectSlots: number[];
  private readonly requiredSlots: number[];
  private readonly needsIssuer: boolean;
  private readonly expirySlot?: number;
  private readonly stamped: number;

  constructor(
    private readonly settings: ProxySettings,
    private readonly dialect: ProxyDialect,
    wanted: ReadonlyMap<string, string>,
  ) {
    const field = (header: string | undefined, neededBy = EVERY_LOGIN) =>
      header === undefined ? undefined : { header, slot: this.reader.add(header), neededBy };
    this.secretSlot = this.reader.add(settings.trust.header);
    this.login = {
      sessionId: field(dialect.login.sessionId),
      issuer: field(dialect.login.issuer),
      // Any guard may demand a context or an age, so these two are relied on whatever the role map says.
      authnContext: field(dialect.login.authnContext, wanted.get('authnContext')),
      authnInstant: field(dialect.login.authnInstant),
    };
    this.needsIssuer = wanted.has('issuer') || !dialect.checksScopes;

    for (const [attribute, neededBy] of attributesRead(settings, wanted)) {
      const place = attribute === 'issuer' || attribute === 'authnContext' ? undefined : dialect.headerOf(attribute);
      if (!place) continue;
      const isAddress = neededBy === 'subject' || holdsAddresses(attribute);
      const label = `The "${place.header}" header`;
      this.fields.push({ ...place, attribute, neededBy, isAddress, label, slot: this.reader.add(place.header) });
    }
    this.subjectSlots = this.fields.filter(({ neededBy }) => neededBy === 'subject').map(({ slot }) => slot);
    this.requiredSlots = this.fields.flatMap(({ attribute, slot }) =>
      settings.required.includes(attribute) ? slot : [],
    );
    // The expiry comes last and stays out of the stamp, which is a stored format.
    this.stamped = this.reader.size;
    this.expirySlot = dialect.expiryHeader === undefined ? undefined : this.reader.add(dialect.expiryHeader);
  }

  get reads() {
    return this.fields.map(({ attribute, header, format, neededBy }) => ({ attribute, header, format, neededBy }));
  }

  /** An empty header is the proxy's word that nobody is logged in. An absent one is no word at all. */
  presence(received: Received[]): 'someone' | 'nobody' | 'unknown' {
    const session = this.login.sessionId && received[this.login.sessionId.slot];
    if (session !== undefined) return hasValue(session) ? 'someone' : 'nobody';
    if (this.subjectSlots.some((slot) => hasValue(received[slot]))) return 'someone';
    return !this.login.sessionId && this.subjectSlots.some((slot) => received[slot] !== undefined)
      ? 'nobody'
      : 'unknown';
  }

  /** All that an identity would be made from, as one text. */
  stamp(received: Received[]): string | undefined {
    if (this.presence(received) !== 'someone' || received.includes(null)) return undefined;
    // It may not have been required yet when the session began.
    if (!this.requiredSlots.every((slot) => hasValue(received[slot]))) return undefined;
    // No header value holds a line break or a NUL.
    return received
      .slice(0, this.stamped)
      .map((raw, slot) => (slot === this.secretSlot ? '' : (raw ?? '\0')))
      .join('\n');
  }

  /** Throws the reason if the login must be refused. */
  identity(received: Received[], settings = this.settings): Identity {
    const { login } = this;
    const sessionId = this.text(received, login.sessionId);
    if (login.sessionId && !sessionId) throw this.notMapped(login.sessionId);
    const issuer = this.decoded(received, login.issuer);

    const attributes: Record<string, string[]> = {};
    for (const field of this.fields) {
      const raw = this.text(received, field);
      if (raw === undefined) continue;
      attributes[field.attribute] = readHeader(raw, field.format, field.isAddress, field.label);
    }

    const identifiers = findIdentifiers(settings, attributes, issuer);
    if (login.issuer && !issuer && (this.needsIssuer || !identifiers.every(namesItsIssuer))) {
      throw new ShibkitError(
        'ATTRIBUTE_REQUIRED',
        `The "${login.issuer.header}" header is empty, so one identity provider cannot be told from another. ` +
          'Make the proxy send it; on a Shibboleth SP, leave exportStdVars on.',
      );
    }
    return {
      source: settings.id,
      issuer,
      identifiers,
      attributes,
      profile: findProfile(settings, attributes, identifiers),
      sessionId,
      authnContext: this.decoded(received, login.authnContext),
      authnInstant: this.text(received, login.authnInstant),
      sessionExpires: this.expiry(received),
    };
  }

  /** Whose login this is, if nothing is wrong with it but that a required attribute is lacking. */
  identityDespiteRequired(received: Received[]): Identity | undefined {
    try {
      return this.identity(received, { ...this.settings, required: [] });
    } catch {
      return undefined;
    }
  }

  /** It gives no access, and only sharpens the order of two sessions, so a login does without it. */
  private expiry(received: Received[]): string | undefined {
    const seconds = this.expirySlot === undefined ? undefined : received[this.expirySlot];
    return seconds && /^\d{9,11}$/.test(seconds) ? new Date(Number(seconds) * 1000).toISOString() : undefined;
  }

  private decoded(received: Received[], field: Field | undefined): string | undefined {
    const raw = this.text(received, field);
    const encoding = this.dialect.loginEncoding;
    return raw && encoding ? decodeHeader(raw, { encoding, escapes: false }, `The "${field?.header}" header`)[0] : raw;
  }

  private text(received: Received[], field: Field | undefined): string | undefined {
    if (!field) return undefined;
    const raw = received[field.slot];
    if (raw === null) {
      throw new ShibkitError('HEADER_REPEATED', `The "${field.header}" header arrived twice, so one may be forged.`);
    }
    if (raw === undefined && this.settings.requireMappedHeaders) throw this.notMapped(field);
    return raw === undefined || isUnset(raw) ? undefined : raw;
  }

  private notMapped({ header, neededBy }: Field): ShibkitError {
    const fix =
      neededBy === EVERY_LOGIN
        ? 'Make the proxy send it, empty if need be. Check the "prefix" option, and that clients cannot strip headers through "Connection".'
        : `${this.dialect.howToMap}, or remove it from ${neededBy}.`;
    return new ShibkitError(
      'ATTRIBUTE_NOT_MAPPED',
      `${neededBy} reads "${header}", but the proxy did not send that header, so any client could. ${fix}`,
    );
  }
}
