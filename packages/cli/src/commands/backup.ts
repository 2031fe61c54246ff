import { resolve } from 'node:path';
import type { Command } from 'commander';
import { type AppOptions, configOption, withApp } from '../app/load-app.js';
import { inputError } from '../terminal/failure.js';
import { jsonOption, type OutputOptions, printResult } from '../terminal/output.js';

export function addBackup(program: Command): void {
  program
    .command('backup')
    .description('write a consistent copy of a SQLite store, while the app runs')
    .argument('<file>', 'where to; it must not exist yet')
    .addOption(configOption())
    .addOption(jsonOption())
    .addHelpText('after', '\nExample:\n  shibkit backup backups/auth-$(date +%F).db')
    .action(backup);
}

async function backup(path: string, options: AppOptions & OutputOptions): Promise<void> {
  const file = resolve(path);
  await withApp(options, async ({ store }) => {
    if (!store) throw inputError('The config has no store, so there is nothing to back up.');
    if (!store.backup) throw inputError('This copies a SQLite store only. For a server, use pg_dump or mariadb-dump.');
    await store.backup(file);
  });
  printResult(options, { file }, [`Wrote ${file}`]);
}
