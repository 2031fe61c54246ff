import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addBackup } from './commands/backup.js';
import { addDev } from './commands/dev.js';
import { addDoctor } from './commands/doctor/doctor.js';
import { addExplain } from './commands/explain/explain.js';
import { addIdCommands } from './commands/id/id.js';
import { addInit } from './commands/init/init.js';
import { addMigrate } from './commands/migrate.js';
import { addSessionCommands } from './commands/sessions.js';
import { addSpConfig } from './commands/sp-config/sp-config.js';
import { addUserCommands } from './commands/users/users.js';
import { safeLines } from './terminal/safe-text.js';

const { version } = createRequire(import.meta.url)('../package.json') as { version: string };

/**
 * Commands are made with `parent.command()`, so that they inherit these settings. They load heavy packages with
 * `await import()`, so that no command starts slowly for another's sake.
 */
export function createProgram(): Command {
  const program = new Command('shibkit')
    .description('Tools for apps behind a Shibboleth SP or another SSO proxy')
    .version(version)
    .exitOverride()
    .showHelpAfterError('Add --help to see the usage.')
    .configureOutput({ outputError: (message, write) => write(safeLines(message)) });

  const commands = [
    addInit,
    addDev,
    addSpConfig,
    addDoctor,
    addExplain,
    addUserCommands,
    addSessionCommands,
    addMigrate,
    addBackup,
    addIdCommands,
  ];
  for (const add of commands) add(program);
  return program;
}
