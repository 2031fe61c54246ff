import type { Command } from 'commander';
import { type AppOptions, configOption, withApp } from '../app/load-app.js';
import { inputError } from '../terminal/failure.js';
import { formatCount, jsonOption, type OutputOptions, printResult } from '../terminal/output.js';

export function addSessionCommands(program: Command): void {
  program
    .command('sessions')
    .description("act on all users' sessions")
    .command('end-all')
    .description('end every session, remembered device and mailed link, as after a restore')
    .option('--keys', 'revoke every API key too')
    .addOption(configOption())
    .addOption(jsonOption())
    .action(endAll);
}

async function endAll(options: AppOptions & OutputOptions & { keys?: boolean }): Promise<void> {
  const ended = await withApp(options, async ({ auth }) => {
    const count = await auth.sessions.revokeEveryone({ keys: options.keys });
    // A mistyped path makes a new database, and the real one's sessions would live on.
    if (count > 0 || (await auth.users.list({ limit: 1 })).users.length > 0) return count;
    throw inputError("The store has no account and no session. Check that its URL is the app's.");
  });
  const what = `sessions, remembered devices${options.keys ? ', API keys' : ''} and mailed links`;
  printResult(options, { ended }, [`Ended all ${what}: ${formatCount(ended)}.`]);
}
