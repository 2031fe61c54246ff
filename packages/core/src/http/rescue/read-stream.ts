import { isUtf8 } from 'node:buffer';
import { Busboy } from '@fastify/busboy';
import { ShibkitError } from '../../errors.js';
import type { Pace } from '../../limits/pace.js';
import { type BodyReader, CHUNK_OVERHEAD } from '../body-reader.js';
import type { Incoming } from '../visit.js';
import { formTooLarge, formUnreadable, MAX_FIELDS, type RescuedForm } from './form.js';

// The usual decoders turn text in another charset into U+FFFD, and the user would send that without knowing.
const notUtf8 = () => formUnreadable('it is not in UTF-8');

export async function readUrlencoded(body: string, form: RescuedForm, pace: Pace): Promise<void> {
  for (const [pair] of body.matchAll(/[^&]+/g)) {
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length;
    form.addText(await decode(pair.slice(0, equals), pace), await decode(pair.slice(equals + 1), pace));
  }
}

const SLICE = 16 * 1024;
/** From two characters before a cut: the rest of an escape that the cut is in, and of that escape's character. */
const TO_END_OF_CHARACTER = /(?:%..|.%..|..)(?:%[89ab].){0,3}/isy;

async function decode(text: string, pace: Pace): Promise<string> {
  let decoded = '';
  for (let start = 0, end = 0; start < text.length; start = end) {
    TO_END_OF_CHARACTER.lastIndex = start + SLICE - 2;
    end = TO_END_OF_CHARACTER.test(text) ? TO_END_OF_CHARACTER.lastIndex : text.length;
    try {
      decoded += decodeURIComponent(text.slice(start, end).replaceAll('+', ' '));
    } catch {
      throw notUtf8();
    }
    await pace();
  }
  return decoded;
}

/** Files are read past, and only their names are kept. */
export function readMultipart(bodies: BodyReader, incoming: Incoming, form: RescuedForm): Promise<void> {
  const { req } = incoming;
  const hold = bodies.holdOf(incoming);
  return new Promise((resolve, reject) => {
    const parts: { name: string; filename?: string; chunks: Buffer[] }[] = [];
    let [size, uncharged] = [0, 0];
    let failure: unknown;
    const stop = (error: unknown) => {
      failure ??= error instanceof ShibkitError ? error : formUnreadable('it is not valid multipart data');
      reject(failure);
    };

    function collect(): void {
      for (const { name, filename, chunks } of parts.splice(0)) {
        const bytes = Buffer.concat(chunks);
        if (!isUtf8(bytes)) throw notUtf8();
        if (filename === undefined) form.addText(name, bytes.toString());
        else form.addFile(name, filename);
      }
    }

    async function parse(): Promise<void> {
      // As files, the text fields come as bytes too.
      const parser = Busboy({
        headers: { 'content-type': req.headers['content-type'] ?? '' },
        isPartAFile: () => true,
      });
      parser.on('file', (name = '', stream, filename?: string) => {
        const chunks: Buffer[] = [];
        if (parts.push({ name, filename, chunks }) > MAX_FIELDS) stop(formTooLarge(`${MAX_FIELDS} fields`));
        const count = (bytes: number) => {
          size += bytes;
          uncharged += Math.max(bytes, CHUNK_OVERHEAD);
          if (size > form.maxBytes) stop(formTooLarge(`${form.maxBytes} bytes of text`));
        };
        count(name.length + (filename?.length ?? 0));
        stream.on('error', stop).on('data', (chunk: Buffer) => {
          if (filename !== undefined) return;
          // A copy, since a slice would keep all of the chunk that it came in.
          chunks.push(Buffer.copyBytesFrom(chunk));
          count(chunk.length);
        });
      });
      const finished = new Promise((done) => parser.on('error', stop).on('finish', done));
      await bodies.consume(incoming, (chunk) => {
        if (failure) throw failure;
        hold.grow(uncharged);
        uncharged = 0;
        parser.write(chunk);
      });
      parser.end();
      await finished;
      hold.grow(uncharged);
    }

    parse().then(collect).then(resolve, stop);
  });
}
