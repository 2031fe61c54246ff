import type { HeaderSource } from '../../app/sources.js';
import type { Login } from '../../people/person.js';
import { inputError } from '../../terminal/failure.js';
import { asNodeSees, type Header } from './pasted-headers.js';

/** The personas' IdP, so that one file of people means the same to `explain` and to `dev`. */
export const EXAMPLE_IDP = 'https://idp.example.org/idp/shibboleth';
const SESSION_ID = '_00000000000000000000000000000000';

export interface Request {
  headers: Header[];
  notes: string[];
  /** What the pasted headers held that must never be shown. */
  credentials: string[];
}

const same = (a: string, b: string | undefined): boolean => a.toLowerCase() === b?.toLowerCase();
const header = (name: string | undefined, value: string | undefined): Header[] =>
  name === undefined || value === undefined ? [] : [[name, value]];

/** The headers that a well-configured proxy would send for a login. */
export function requestFor({ reads, login, settings }: HeaderSource, given: Login): Request {
  const valuesOf = (attribute: string) => Object.entries(given.attributes).find(([name]) => same(name, attribute))?.[1];
  const all = [
    ...header(settings.trust.header, settings.trust.secret?.[0]),
    ...header(login.sessionId, SESSION_ID),
    ...header(login.issuer, asNodeSees(given.issuer ?? EXAMPLE_IDP)),
    ...header(login.authnContext, asNodeSees(given.authnContext ?? '')),
    ...header(login.authnInstant, new Date().toISOString()),
    ...reads.map((read): Header => [read.header, encode(valuesOf(read.attribute) ?? [], read)]),
  ];
  const unread = Object.keys(given.attributes).filter((name) => !reads.some(({ attribute }) => same(name, attribute)));
  return {
    headers: all.filter(([name], index) => all.findIndex(([other]) => same(name, other)) === index),
    notes: [
      ...(unread.length > 0 ? [`The config does not read ${unread.join(', ')}.`] : []),
      ...Object.entries(given.attributes)
        .filter(([, values]) => values.some((value) => value !== value.normalize()))
        .map(([name]) => `${name} is not in Unicode form NFC, so it differs from text that looks the same.`),
    ],
    credentials: [],
  };
}

function encode(values: string[], { attribute, format }: HeaderSource['reads'][number]): string {
  const { encoding, delimiter, escapes } = format;
  if (delimiter === undefined && values.length > 1)
    throw inputError(`This source sends only one value of ${attribute}.`);
  const escaped = (value: string) => {
    if (encoding === 'url') return encodeURIComponent(Buffer.from(value).toString());
    return escapes && delimiter ? value.split(delimiter).join(`\\${delimiter}`) : value;
  };
  const text = values.map(escaped).join(delimiter);
  return encoding === 'latin1' ? text : Buffer.from(text).toString(encoding === 'base64url' ? encoding : 'latin1');
}

/** Pasted headers, with the two credentials made good, since a careful person removes those before pasting. */
export function pastedRequest({ login, settings }: HeaderSource, pasted: Header[]): Request {
  const { trust, encoding, requireMappedHeaders } = settings;
  const sent = (name: string | undefined) => pasted.filter(([own]) => same(own, name)).map(([, value]) => value);
  const notes = [];
  const headers = pasted
    .filter(([name]) => !same(name, trust.header))
    .map(([name, value]): Header => [name, encoding === 'latin1' ? value : asNodeSees(value)]);

  if (trust.secret) {
    headers.push(...header(trust.header, trust.secret[0]));
    const [secret, ...more] = sent(trust.header);
    const fault = secret === undefined ? 'is missing' : more.length > 0 ? 'is repeated' : 'is not trust.secret';
    if (secret === undefined || more.length > 0 || !trust.secret.includes(secret)) {
      notes.push(`${trust.header} ${fault}. Unless that is the log's doing, the app ignores all of these headers.`);
    }
  }
  if (login.sessionId && sent(login.sessionId).length === 0 && sent(login.issuer).some(Boolean)) {
    headers.push([login.sessionId, SESSION_ID]);
    notes.push(`${login.sessionId} is missing. Unless that is the log's doing, the app refuses this login.`);
  }
  for (const name of sent(login.issuer).some(Boolean) ? [login.authnContext, login.authnInstant] : []) {
    if (!name || sent(name).length > 0 || !requireMappedHeaders) continue;
    headers.push([name, '']);
    notes.push(`${name} is missing. Unless that is the log's doing, the app refuses this login.`);
  }
  // With a wrong prefix, the session's ID is under a name that the source does not know.
  const sessions = pasted.filter(([name]) => /Shib.Session.ID$/i.test(name)).map(([, value]) => value);
  const credentials = [...sent(trust.header), ...sessions].filter(({ length }) => length >= 16);
  return { headers, notes, credentials };
}
