import { Option } from 'commander';
import { safeLines, safeText } from './safe-text.js';

export interface OutputOptions {
  json?: boolean;
}

export const jsonOption = (): Option => new Option('--json', 'print the result, or the error, as JSON');

/** Prints a command's result to standard output: `data` with --json, and `lines` otherwise. */
export function printResult({ json }: OutputOptions, data: unknown, lines: readonly string[]): void {
  const text = json ? safeLines(JSON.stringify(data, null, 2)) : lines.map(safeText).join('\n');
  if (text) process.stdout.write(`${text}\n`);
}

/** A remark for the person at the terminal, which stays out of a pipe. */
export function printNote(note: string): void {
  process.stderr.write(`${safeText(note)}\n`);
}

/** Lines with the cells aligned in columns. `widths` carries those over to the next part of a long table. */
export function tableLines(rows: readonly (readonly string[])[], widths: number[] = []): string[] {
  const cells = rows.map((row) => row.map(safeText));
  for (const row of cells) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  return cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

export const formatCount = (count: number): string => `${count}`.replace(/\B(?=(\d{3})+$)/g, ',');
