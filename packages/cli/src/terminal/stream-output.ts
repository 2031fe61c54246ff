import { once } from 'node:events';
import { safeLines, safeText } from './safe-text.js';

type Batches<Item> = Iterable<readonly Item[]> | AsyncIterable<readonly Item[]>;

/** Waits for a reader that is slower than the command, so that nothing piles up in memory. */
async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

export async function printLines(batches: Batches<string>): Promise<void> {
  for await (const lines of batches) if (lines.length > 0) await write(`${lines.map(safeText).join('\n')}\n`);
}

/**
 * Prints what `printResult` would for `{ ...fields, ...lists }`, a batch at a time. Nothing goes out before the first
 * batch has come, so a command that fails at once prints its error alone.
 */
export async function printJson(fields: object, lists: Record<string, Batches<unknown>>): Promise<void> {
  const indented = (value: unknown, depth: string) => JSON.stringify(value, null, 2).replaceAll('\n', `\n${depth}`);
  const known = Object.entries(fields).map(([name, value]) => `\n  "${name}": ${indented(value, '  ')},`);
  let pending = `{${known.join('')}`;
  for (const [name, batches] of Object.entries(lists)) {
    pending += `\n  "${name}": [`;
    let count = 0;
    for await (const batch of batches) {
      const items = batch.map((item) => `${count++ > 0 ? ',' : ''}\n    ${indented(item, '    ')}`);
      await write(safeLines(pending + items.join('')));
      pending = '';
    }
    pending += count > 0 ? '\n  ],' : '],';
  }
  await write(safeLines(`${pending.slice(0, -1)}\n}\n`));
}

export function* inBatches<Item>(items: readonly Item[]): Generator<Item[]> {
  for (let start = 0; start < items.length; start += 1000) yield items.slice(start, start + 1000);
}
