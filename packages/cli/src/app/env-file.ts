import { statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { parseEnv } from 'node:util';
import { readText } from '../input/text-file.js';

/** The variables in a .env file. A folder of that name is someone's Python environment. */
export async function readEnvFile(path: string): Promise<Record<string, string | undefined>> {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? true) return {};
  // Node bears a comment in another encoding, and so must we.
  const text = await readText({ path }).catch((error) =>
    error.code === 'INPUT_TOO_LARGE'
      ? Promise.reject(error)
      : readFile(path, 'utf8').catch(() => Promise.reject(error)),
  );
  // Node 20 takes a line of spaces for the start of the next name.
  return { ...parseEnv(text.replace(/^[ \t]+$/gm, '')) };
}

/** The environment wins over the file. */
export async function loadEnvFile(path: string): Promise<void> {
  for (const [name, value] of Object.entries(await readEnvFile(path))) process.env[name] ??= value;
}
