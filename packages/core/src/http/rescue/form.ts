import { ShibkitError } from '../../errors.js';
import type { RescuedField } from '../../pages/rescue-page.js';
import { isApiKey } from '../../sessions/key-format.js';

export const MAX_FIELDS = 10_000;

const SECRET_PART = /pass(?:word|wort|wd|phrase|code)|pwd|パスワード|暗証/i;
// Whole words only, so that "passage" and "shipping" are kept.
const SECRET_WORD = /^(?:(?:old|new|user)?(?:pass|pw)|psw|pin|t?otp|secret|cvv|cvc)$/i;

// These are secret only in a form that has a password, as in "current", "password" and "confirmation".
const BESIDE_A_SECRET = /^(?:current|old|confirm|confirmation|repeat|retype|again)$/i;

const wordsOf = (name: string): string[] => name.split(/[^a-zA-Z]+|(?<=[a-z])(?=[A-Z])/).filter(Boolean);

const looksSecret = ({ name, value }: RescuedField): boolean =>
  SECRET_PART.test(name) || wordsOf(name).some((word) => SECRET_WORD.test(word)) || isApiKey(value.trim());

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

  get fields(): RescuedField[] {
    const texts = this.all.filter(({ type }) => type === 'hidden');
    const secrets = new Set(texts.filter((field) => this.secretNames.includes(field.name) || looksSecret(field)));
    if (secrets.size === 0) return this.all;
    for (const field of texts) if (BESIDE_A_SECRET.test(wordsOf(field.name).at(-1) ?? '')) secrets.add(field);
    const values = new Set([...secrets].flatMap(({ value }) => value || []));
    return this.all.map((field) =>
      secrets.has(field) || (field.type === 'hidden' && values.has(field.value))
        ? { name: field.name, type: 'password', value: '' }
        : field,
    );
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
    if (this.all.push(field) > MAX_FIELDS) throw formTooLarge(`${MAX_FIELDS} fields`);
  }
}
