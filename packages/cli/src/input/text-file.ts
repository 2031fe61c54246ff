import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { ShibkitError } from '@shibkit/core';
import { Option } from 'commander';
import { inputError } from '../terminal/failure.js';
import { safeText } from '../terminal/safe-text.js';
import { type Decoder, decoderFor } from './decoder.js';

/** A user's file. Every command reads through this module, so all of them take the same encodings and line ends. */
export interface TextFile {
  /** '-' is standard input. */
  path: string;
  /** From --encoding. A byte-order mark overrules it. */
  encoding?: string;
}

/** Consecutive lines, without their ends. They come in batches because a promise for each line is slow. */
export interface Lines {
  /** The number of the first, counted from 1. */
  first: number;
  texts: string[];
}

export const encodingOption = (): Option =>
  new Option('--encoding <name>', "the file's encoding if it is not UTF-8 or UTF-16, such as shift_jis");

export const nameOf = ({ path }: TextFile): string => (path === '-' ? 'Standard input' : safeText(path));

export const lineError = (file: TextFile, line: number, problem: string) =>
  inputError(`${nameOf(file)}, line ${line}: ${problem}`);

const MIB = 1 << 20;
/** Of a file that is read whole. A YAML parser needs some hundred times as much memory. */
const MAX_WHOLE = 4 * MIB;
/** Of a list, which is streamed. */
const MAX_LIST = 4096 * MIB;
const MAX_LINE_LENGTH = 16 * MIB;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for.
const NOT_TEXT = /[\0-\x08\x0e-\x1f\ufffd]/;
const LINE_END = /\r*\n|\r/;

/** The whole file, with \n for every kind of line end. */
export async function readText(file: TextFile): Promise<string> {
  const batches = [];
  for await (const { texts } of readLines(file, MAX_WHOLE)) batches.push(`${texts.join('\n')}\n`);
  return batches.join('');
}

/** Streams a file in constant memory. */
export async function* readLines(file: TextFile, maxBytes = MAX_LIST): AsyncGenerator<Lines> {
  let decoder: Decoder | undefined;
  let first = 1;
  let rest = '';

  function take(decoded: string, last: boolean): Lines {
    let text = rest + decoded;
    if (first === 1 && !rest) text = text.replace(/^\ufeff+/, '');
    const bad = text.search(NOT_TEXT);
    if (bad >= 0) {
      const line = first + text.slice(0, bad).split(LINE_END).length - 1;
      throw lineError(file, line, notText(text.charAt(bad), decoder?.encoding));
    }
    // A final \r may be the first half of \r\n.
    const held = !last && text.endsWith('\r') ? '\r' : '';
    const texts = text.slice(0, text.length - held.length).split(text.includes('\r') ? LINE_END : '\n');
    rest = last && texts.at(-1) ? '' : `${texts.pop()}${held}`;
    first += texts.length;
    return { first: first - texts.length, texts };
  }

  for await (const chunk of readChunks(file, maxBytes)) {
    decoder ??= decoderFor(nameOf(file), chunk, file.encoding);
    const decoded = decoder.decode(chunk);
    // Looking at a long line again with each chunk would take quadratic time.
    if (rest.length > MIB && !/[\r\n]/.test(decoded)) {
      rest += decoded;
      if (rest.length <= MAX_LINE_LENGTH) continue;
      throw lineError(file, first, 'it is over 16 MiB long. Is this the right file?');
    }
    const lines = take(decoded, false);
    if (lines.texts.length > 0) yield lines;
  }
  const lines = take(decoder?.decode() ?? '', true);
  if (lines.texts.length > 0) yield lines;
}

/** Looks at the first `count` lines, and gives the stream back whole. */
export async function peek(stream: AsyncGenerator<Lines>, count: number) {
  const head: string[] = [];
  while (head.length < count) {
    const { done, value } = await stream.next();
    if (done) break;
    for (const text of value.texts) head.push(text);
  }
  async function* whole(): AsyncGenerator<Lines> {
    try {
      yield { first: 1, texts: head };
      yield* stream;
    } finally {
      await stream.return(undefined);
    }
  }
  return { head: head.slice(0, count), lines: whole() };
}

function notText(character: string, encoding = 'utf-8'): string {
  if (character !== '\ufffd') {
    return `it has the control character ${safeText(character)}. Remove that, or save the file as plain UTF-8 text.`;
  }
  const fix = 'Save the file as UTF-8, or name its encoding, as in --encoding shift_jis or --encoding windows-1252.';
  return `this is not valid ${encoding.toUpperCase()}. ${fix}`;
}

const UNREADABLE: Record<string, string> = {
  ENOENT: 'does not exist. Check the path.',
  EISDIR: 'is a folder. Name a file in it.',
  EACCES: 'may not be read by this user. Check its permissions.',
};

/** The first chunk is long enough to hold a byte-order mark, even from a pipe. */
async function* readChunks(file: TextFile, maxBytes: number): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  let size = 0;
  const checkSize = (bytes: number) => {
    if (bytes <= maxBytes) return;
    throw new ShibkitError(
      'INPUT_TOO_LARGE',
      `${nameOf(file)} is larger than ${maxBytes / MIB} MiB. Is this the right file?`,
    );
  };
  try {
    if (file.path !== '-') checkSize((await stat(file.path)).size);
    for await (const chunk of file.path === '-' ? process.stdin : createReadStream(file.path)) {
      // A pipe has no size beforehand.
      size += chunk.length;
      checkSize(size);
      const bytes: Buffer = head ? Buffer.concat([head, chunk]) : chunk;
      head = head && bytes.length < 4 ? bytes : undefined;
      if (!head) yield bytes;
    }
  } catch (error) {
    if (error instanceof ShibkitError) throw error;
    const { code = '' } = error as NodeJS.ErrnoException;
    throw inputError(`${nameOf(file)} ${UNREADABLE[code] ?? `cannot be read (${code}).`}`);
  }
  if (head) yield head;
}
