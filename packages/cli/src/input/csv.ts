import { CsvError, parse } from 'csv-parse/sync';
import { inputError } from '../terminal/failure.js';
import { quoted } from '../terminal/safe-text.js';
import { type Lines, lineError, nameOf, peek, readLines, type TextFile } from './text-file.js';

export interface Csv {
  /** The header's names, as written. */
  columns: string[];
  /** The position of a column, whatever its case, spaces, _ and -; or -1. */
  indexOf(name: string): number;
  /** In batches, without blank rows. */
  rows: AsyncGenerator<CsvRow[]>;
}

export interface CsvRow {
  line: number;
  /** Trimmed. A row may lack its last cells. */
  cells: string[];
}

const DELIMITERS = [',', ';', '\t', '|'];
const HEADER_WITHIN = 30;
const MAX_HEADER_LENGTH = 100_000;
const MAX_RECORD_LINES = 1000;
const QUOTES = 'a quotation mark is out of place or never closed. Put the cell in quotes, and double those within it.';

const fold = (name: string) =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
const parseRecords = (text: string, delimiter: string): string[][] =>
  parse(text, { delimiter, record_delimiter: '\n', relax_column_count: true, trim: true });

/**
 * Opens a CSV file as spreadsheets save it. The header is the first line that has all of the `required` columns under
 * some delimiter, so a title or Excel's "sep=;" above it does no harm.
 */
export async function openCsv(file: TextFile, required: readonly string[], source = readLines(file)): Promise<Csv> {
  const { head, lines } = await peek(source, HEADER_WITHIN);
  const header = findHeader(
    file,
    head.map((text) => text.slice(0, MAX_HEADER_LENGTH)),
    required,
  );
  const folded = header.columns.map(fold);
  return {
    columns: header.columns,
    rows: rowsOf(file, lines, header),
    indexOf(name) {
      const index = folded.indexOf(fold(name));
      if (index === folded.lastIndexOf(fold(name))) return index;
      throw lineError(file, header.line, `two columns are named ${quoted(name)}. Rename one.`);
    },
  };
}

interface Header {
  line: number;
  delimiter: string;
  columns: string[];
}

function findHeader(file: TextFile, head: string[], required: readonly string[]): Header {
  const readings = head.flatMap((text, index) =>
    DELIMITERS.map((delimiter) => ({ line: index + 1, delimiter, columns: cellsOf(text, delimiter) }))
      .filter(({ columns }) => columns.some(Boolean))
      .sort(widestFirst),
  );
  const header = readings.find(({ columns }) => required.every((name) => columns.map(fold).includes(fold(name))));
  if (header) return header;
  const [likeliest] = readings.sort(widestFirst);
  if (!likeliest) throw inputError(`${nameOf(file)} is empty.`);
  const missing = required.filter((name) => !likeliest.columns.map(fold).includes(fold(name)));
  // Only what looks like a header is shown. Without one, the line is someone's data, perhaps a password hash.
  const names =
    likeliest.columns.every((name) => /^\p{L}[\p{L} _-]{0,99}$/u.test(name)) && likeliest.columns.map(quoted);
  const found = names ? ` Line ${likeliest.line} has ${names.join(', ')}.` : '';
  throw inputError(
    `${nameOf(file)} has no column ${missing.map(quoted).join(' or ')}.${found} Check the name, or add a header line.`,
  );
}

const widestFirst = (a: Header, b: Header) => b.columns.length - a.columns.length;

function cellsOf(text: string, delimiter: string): string[] {
  try {
    return (parseRecords(text, delimiter)[0] ?? []).map((cell) => cell.trim());
  } catch {
    return [];
  }
}

async function* rowsOf(file: TextFile, lines: AsyncGenerator<Lines>, header: Header): AsyncGenerator<CsvRow[]> {
  const { columns, delimiter } = header;
  const isData = ({ line, cells }: CsvRow) => {
    if (!cells.some(Boolean)) return false;
    const fits =
      cells.length > columns.length ? !cells.slice(columns.length).some(Boolean) : cells.length > 1 || !columns[1];
    // Files that were joined repeat the header.
    if (fits) return !cells.every((cell, index) => cell === columns[index]);
    const problem = `the header has ${columns.length} cells between ${JSON.stringify(delimiter)}, and this has ${cells.length}`;
    throw lineError(file, line, `${problem}. Quote a cell that holds the delimiter, or remove the line.`);
  };

  let unfinished: RawRecord | undefined;
  for await (const { first, texts } of lines) {
    const records: RawRecord[] = [];
    for (let index = Math.max(0, header.line + 1 - first); index < texts.length; index++) {
      const text = texts[index] ?? '';
      const record = unfinished
        ? { ...unfinished, text: `${unfinished.text}\n${text}` }
        : { line: first + index, text };
      // An odd number of quotes opens or closes a cell that spans lines.
      const odd = text.includes('"') && text.split('"').length % 2 === 0;
      unfinished = odd === Boolean(unfinished) ? undefined : record;
      if (!unfinished) records.push(record);
      else if (first + index - record.line > MAX_RECORD_LINES) throw lineError(file, record.line, QUOTES);
    }
    yield toRows(file, records, delimiter).filter(isData);
  }
  if (unfinished) throw lineError(file, unfinished.line, QUOTES);
}

interface RawRecord {
  line: number;
  text: string;
}

// Splitting is several times faster than the parser, and gives the same for a record without quotes.
function toRows(file: TextFile, records: RawRecord[], delimiter: string): CsvRow[] {
  const withQuotes = records.filter(({ text }) => text.includes('"'));
  let parsed: string[][];
  try {
    parsed = parseRecords(withQuotes.map(({ text }) => text).join('\n'), delimiter).reverse();
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw lineError(file, withQuotes[Number(error.records)]?.line ?? 1, QUOTES);
  }
  return records.map(({ line, text }) => {
    const cells = (text.includes('"') && parsed.pop()) || text.split(delimiter);
    return { line, cells: cells.map((cell) => cell.trim()) };
  });
}
