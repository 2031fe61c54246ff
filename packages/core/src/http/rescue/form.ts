import { ShibkitError } from '../../errors.js';
import type { Pace } from '../../limits/pace.js';
import type { RescuedField } from '../../pages/rescue-page.js';
import { isApiKey } from '../../sessions/key-format.js';

export const MAX_FIELDS = 10_000;
const MAX_NAME = 4096;
/** A form of this size takes about a millisecond. */
const SMALL = { bytes: 32 * 1024, fields: 100 };

const SECRET_PART = /pass(?:word|wort|wd|phrase|code)|pwd|パスワード|暗証/i;
// Whole words only, so that "passage" and "shipping" are kept.
const SECRET_WORD = /^(?:(?:old|new|user)?(?:pass|pw)|psw|pin|t?otp|secret|cvv|cvc)$/i;

// These are secret only in a form that has a password, as in "current", "password" and "confirmation".
const BESIDE_A_SECRET = /^(?:current|old|confirm|confirmation|repeat|retype|again)$/i;

const wordsOf = (name: string): string[] => name.split(/[^a-zA-Z]+|(?<=[a-z])(?=[A-Z])/).filter(Boolean);

const looksSecret = ({ name, value }: RescuedField, words: string[]): boolean =>
  SECRET_PART.test(name) || words.some((word) => SECRET_WORD.test(word)) || isApiKey(value.trim());

export const formTooLarge = (limit: string) =>
  new ShibkitError('INPUT_TOO_LARGE', `The form has more than ${limit}, too much to keep through a login.`);

export const formUnreadable = (cause: string) =>
  new ShibkitError('INPUT_INVALID', `The form cannot be kept through a login, because ${cause}.`);

/** Collects a form's fields in order, within the limits, and never hands out a password. */
export class RescuedForm {
  private readonly all: RescuedField[] = [];
  private size = 0;

  constructor(
    readonly maxBytes: number,
    /** Fields that are known to be secret, whatever their names look like. */
    private readonly secretNames: readonly string[] = [],
  ) {}

  async fields(pace: Pace): Promise<RescuedField[]> {
    const secrets = new Set<RescuedField>();
    const suspects: RescuedField[] = [];
    for (const field of this.all.filter(({ type }) => type === 'hidden')) {
      const words = wordsOf(field.name);
      if (this.secretNames.includes(field.name) || looksSecret(field, words)) secrets.add(field);
      else if (BESIDE_A_SECRET.test(words.at(-1) ?? '')) suspects.push(field);
      await pace();
    }
    if (secrets.size === 0) return this.all;
    for (const field of suspects) secrets.add(field);
    const values = new Set([...secrets].flatMap(({ value }) => value || []));
    return this.all.map((field) =>
      secrets.has(field) || (field.type === 'hidden' && values.has(field.value))
        ? { name: field.name, type: 'password', value: '' }
        : field,
    );
  }

  /** Counts `encoded` in, which has not been read yet. */
  isSmall(encoded = ''): boolean {
    const pairs = () => encoded.split('&', SMALL.fields + 1).length;
    return this.size + encoded.length <= SMALL.bytes && this.all.length + pairs() <= SMALL.fields;
  }

  addText(name: string, value: string): void {
    this.add({ name, type: 'hidden', value });
  }

  addFile(name: string, filename: string): void {
    this.add({ name, type: 'file', value: filename });
  }

  private add(field: RescuedField): void {
    this.size += Buffer.byteLength(field.name) + Buffer.byteLength(field.value);
    if (this.size > this.maxBytes) throw formTooLarge(`${this.maxBytes} bytes of text`);
    if (field.name.length > MAX_NAME || (field.type === 'file' && field.value.length > MAX_NAME)) {
      throw formTooLarge(`${MAX_NAME} characters in the name of a field or a file`);
    }
    if (this.all.push(field) > MAX_FIELDS) throw formTooLarge(`${MAX_FIELDS} fields`);
  }
}
