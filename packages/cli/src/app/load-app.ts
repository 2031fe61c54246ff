import { Console } from 'node:console';
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type Auth, ShibkitError } from '@shibkit/core';
import { type Kit, kitOf } from '@shibkit/core/toolkit';
import { Option } from 'commander';
import { inputError } from '../terminal/failure.js';
import { quoted } from '../terminal/safe-text.js';
import { loadEnvFile } from './env-file.js';

export interface AppOptions {
  config?: string;
}

/** The user's app, as its configuration file describes it. */
export interface App extends Pick<Kit, 'auth' | 'sources' | 'roles' | 'store' | 'urls' | 'rolesLapseAfter'> {
  configFile: string;
}

export const configOption = (): Option =>
  new Option('-c, --config <file>', 'the file that exports auth (default: shibkit.config.ts, .js or .mjs)');

const CANDIDATES = ['.', 'src'].flatMap((folder) =>
  ['ts', 'js', 'mjs', 'mts', 'cts', 'cjs'].map((extension) => join(folder, `shibkit.config.${extension}`)),
);

export const existingConfigs = (): string[] => CANDIDATES.filter((path) => existsSync(path));

/** Loads the configuration, runs `work`, and closes `auth` whatever happens. */
export async function withApp<Result>(options: AppOptions, work: (app: App) => Result | Promise<Result>) {
  const configFile = findConfig(options);
  for (const folder of ['.', dirname(configFile)]) await loadEnvFile(join(folder, '.env'));
  // What the app logs must not end up in a command's JSON.
  globalThis.console = new Console(process.stderr);
  const { auth, sources, roles, store, urls, rolesLapseAfter } = findKit(await load(configFile), configFile);
  try {
    return await work({ auth, sources, roles, store, urls, rolesLapseAfter, configFile });
  } finally {
    await auth.close();
  }
}

function findConfig({ config }: AppOptions): string {
  if (config !== undefined && !existsSync(config)) throw inputError(`--config ${quoted(config)} does not exist.`);
  const found = config ?? existingConfigs()[0];
  if (found) return found;
  throw inputError(
    'There is no shibkit.config.ts, .js or .mjs here or in src/. Run "shibkit init", or name the file with --config.',
  );
}

async function load(file: string): Promise<unknown[]> {
  const { createJiti } = await import('jiti');
  try {
    const module = await createJiti(import.meta.url, { fsCache: false }).import<Record<string, unknown>>(resolve(file));
    return [await module?.default, await module?.auth, module];
  } catch (error) {
    if (error instanceof ShibkitError) throw new ShibkitError(error.code, `${file}: ${error.detail}`);
    const [message] = (error instanceof Error ? error.message : `${error}`).split(/\n(?:Require stack:|\s+at )/);
    throw new ShibkitError('CONFIG_INVALID', `${file} could not be loaded: ${message?.trim()}`);
  }
}

function findKit(exported: unknown[], file: string): Kit {
  for (const candidate of exported) {
    try {
      return kitOf(candidate as Auth);
    } catch {
      // Not this export, then.
    }
  }
  throw new ShibkitError('CONFIG_INVALID', `${file} must end with: export default createAuth({ … })`);
}
