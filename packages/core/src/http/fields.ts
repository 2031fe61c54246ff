import { parse as parseForm } from 'node:querystring';
import { ShibkitError } from '../errors.js';
import { FORM, MAX_BODY, mediaTypeOf } from './body.js';
import type { BodyReader } from './body-reader.js';
import type { Incoming } from './visit.js';

/** The fields of a form or of a JSON object. One of the wrong type or size throws INPUT_INVALID. */
export interface Fields {
  text(name: string, maxLength?: number): string;
  /** Undefined if the field is absent or empty. */
  optional(name: string, maxLength?: number): string | undefined;
  /** Whether a checkbox is ticked. */
  flag(name: string): boolean;
}

const invalid = (problem: string) => new ShibkitError('INPUT_INVALID', problem);

export async function readFields(bodies: BodyReader, incoming: Incoming): Promise<Fields> {
  // For a small form, an oversized field and an oversized body are the same mistake.
  const body = await bodies
    .read(incoming, MAX_BODY)
    .catch((error: ShibkitError) => Promise.reject(invalid(error.detail)));
  const values = typeof body === 'string' ? parse(body, mediaTypeOf(incoming.req)) : (body ?? {});
  if (typeof values !== 'object' || values === null || Array.isArray(values))
    throw invalid('The body must be an object.');
  const given = (name: string): unknown => (Object.hasOwn(values, name) ? Reflect.get(values, name) : undefined);

  function text(name: string, maxLength = 1024): string {
    const value = given(name);
    if (typeof value !== 'string') throw invalid(`The field "${name}" must be given once, as text.`);
    if (value.length > maxLength) throw invalid(`The field "${name}" is longer than ${maxLength} characters.`);
    return value;
  }

  return {
    text,
    optional: (name, maxLength) => (given(name) === undefined ? undefined : text(name, maxLength) || undefined),
    flag: (name) => [true, 1, 'true', 'on', 'yes', '1'].some((ticked) => ticked === given(name)),
  };
}

function parse(body: string, type: string): unknown {
  if (body === '') return {};
  if (type === FORM) return parseForm(body);
  if (!type.endsWith('json')) throw invalid(`The body must be ${FORM} or application/json.`);
  try {
    return JSON.parse(body);
  } catch {
    throw invalid('The body is not valid JSON.');
  }
}
