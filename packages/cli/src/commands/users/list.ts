import type { UserQuery, UserRecord, Users } from '@shibkit/core';
import { type Command, Option } from 'commander';
import { type AppOptions, withApp } from '../../app/load-app.js';
import { formatCount, type OutputOptions, printNote } from '../../terminal/output.js';
import { type ShowProgress, withProgress } from '../../terminal/progress.js';
import { printJson, printLines } from '../../terminal/stream-output.js';
import { userLines } from './user-lines.js';

type Options = AppOptions & OutputOptions & Pick<UserQuery, 'status' | 'role' | 'search'>;

export function addList(parent: Command): void {
  const statuses = ['passive', 'pending', 'active', 'suspended', 'deleted'];
  parent
    .command('list')
    .description('list the accounts, oldest first')
    .addOption(new Option('--status <status>', 'only those in this state').choices(statuses))
    .option('--role <role>', 'only those with this role')
    .option('--search <text>', 'only those with this in the login, name or email')
    .action(list);
}

async function list(options: Options): Promise<void> {
  const { status, role, search } = options;
  let count = 0;
  async function* pages(users: Users, show: ShowProgress): AsyncGenerator<UserRecord[]> {
    let after: string | undefined;
    do {
      const page = await users.list({ status, role, search, after, limit: 1000 });
      count += page.users.length;
      if (page.users.length > 0) yield page.users;
      // On a terminal, the list itself shows the progress.
      if (!process.stdout.isTTY) show(`Listed ${formatCount(count)} accounts`);
      after = page.next;
    } while (after);
  }
  await withApp(options, ({ auth }) =>
    withProgress((show) =>
      options.json ? printJson({}, { users: pages(auth.users, show) }) : printLines(table(pages(auth.users, show))),
    ),
  );
  if (count === 0) printNote('No account matches.');
}

async function* table(pages: AsyncIterable<UserRecord[]>): AsyncGenerator<string[]> {
  const widths: number[] = [];
  for await (const users of pages) yield userLines(users, widths);
}
