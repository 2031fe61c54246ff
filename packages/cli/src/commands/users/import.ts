import { type NewUser, ShibkitError } from '@shibkit/core';
import { type Command, Option } from 'commander';
import { type App, type AppOptions, withApp } from '../../app/load-app.js';
import { openCsv } from '../../input/csv.js';
import { encodingOption, nameOf, type TextFile } from '../../input/text-file.js';
import { EXIT, inputError } from '../../terminal/failure.js';
import { formatCount, type OutputOptions, printNote } from '../../terminal/output.js';
import { type ShowProgress, withProgress } from '../../terminal/progress.js';
import { quoted } from '../../terminal/safe-text.js';
import { inBatches, printJson, printLines } from '../../terminal/stream-output.js';
import { accountMaker, type ConversionOptions, type LocalAccounts, localAccounts } from './legacy-accounts.js';
import { FORMATS, type FormatName, type Row } from './legacy-rows.js';

interface Options extends AppOptions, OutputOptions, ConversionOptions {
  dryRun?: boolean;
  encoding?: string;
}

interface Place {
  line: number;
  login?: string;
}

interface Report {
  dryRun: boolean;
  /** The rows that have no error. */
  valid: number;
  created: number;
  skipped: (Place & { reason: string })[];
  errors: (Place & { code: string; message: string })[];
}

export function addImport(parent: Command): void {
  parent
    .command('import')
    .description("import a CSV export of an old app's users table, with the passwords: all rows, or none")
    .argument('<file>', 'CSV with a header line; - is standard input')
    .addOption(new Option('--from <app>', 'whose table it is').choices(Object.keys(FORMATS)).makeOptionMandatory())
    .option('--dry-run', 'check every row, and change nothing')
    .addOption(new Option('--admin-role <role>', "the role for Redmine's administrators").default('admin'))
    .option('--auth-source <id=source...>', "the source for each of Redmine's auth_source_id, as in 1=ldap")
    .addOption(encodingOption())
    .addHelpText('after', '\nExample:\n  shibkit users import users.csv --from redmine --auth-source 1=ldap --dry-run')
    .action(async (path: string, options: Options) => {
      const file = { path, encoding: options.encoding };
      const report = await withApp(options, (app) => withProgress((show) => importFile(app, file, options, show)));
      const { skipped, errors, ...totals } = report;
      await (options.json
        ? printJson(totals, { skipped: inBatches(skipped), errors: inBatches(errors) })
        : printLines(reportLines(report)));
      if (errors.length > 0) process.exitCode = EXIT.no;
    });
}

async function importFile(app: App, file: TextFile, options: Options, show: ShowProgress): Promise<Report> {
  const toAccount = accountMaker(app, options);
  let local: LocalAccounts | undefined;
  const places: Place[] = [];
  const skipped: Report['skipped'] = [];

  async function* accounts(): AsyncGenerator<NewUser | ShibkitError> {
    for await (const [place, row] of readRows(file, options.from)) {
      const user = orMistake(() => FORMATS[options.from].read(row));
      if (typeof user === 'string') {
        skipped.push({ ...place, reason: user });
        continue;
      }
      places.push(place);
      if (!(user instanceof ShibkitError) && !user.authSource) local ??= await localAccounts(app);
      yield user instanceof ShibkitError ? user : orMistake(() => toAccount(user, local));
    }
  }

  const dryRun = options.dryRun === true;
  const result = await app.auth.users.import(accounts(), {
    dryRun,
    onProgress: (step, count) => show(`${step === 'checked' ? 'Checked' : 'Wrote'} ${formatCount(count)} rows`),
  });
  if (places.length === 0) throw inputError(`${nameOf(file)} has no users.`);
  const errors = result.errors.map(({ index, error }) => {
    const { line = 0, login } = places[index] ?? {};
    return { line, login, code: error.code, message: error.detail };
  });
  return { dryRun, valid: places.length - errors.length, created: result.created, skipped, errors };
}

function orMistake<Result>(read: () => Result): Result | ShibkitError {
  try {
    return read();
  } catch (error) {
    if (error instanceof ShibkitError) return error;
    throw error;
  }
}

/** As MySQL's client and its dumps write it. In upper case only, since Null is a surname. */
const NULLS = ['', 'NULL', '\\N'];

async function* readRows(file: TextFile, format: FormatName): AsyncGenerator<[Place, Row]> {
  const csv = await openCsv(file, FORMATS[format].required);
  if (csv.indexOf('salt') < 0) printNote('There is no salt column. That is right only for Redmine up to 1.1.');
  const positions = new Map<string, number>();
  const positionOf = (column: string) =>
    positions.get(column) ?? positions.set(column, csv.indexOf(column)).get(column) ?? -1;
  for await (const batch of csv.rows) {
    for (const { line, cells } of batch) {
      const get = (column: string) => {
        const cell = cells[positionOf(column)] ?? '';
        return NULLS.includes(cell) ? undefined : cell;
      };
      yield [
        // A copy, since a piece of a string keeps all of the file's chunk in memory.
        { line, login: structuredClone(get('login')) },
        { get, has: (column) => positionOf(column) >= 0 },
      ];
    }
  }
}

function* reportLines({ dryRun, valid, created, skipped, errors }: Report): Generator<string[]> {
  const at = ({ line, login }: Place) => `Line ${line}${login ? ` (${quoted(login)})` : ''}`;
  const count = (number: number, noun: string) => `${formatCount(number)} ${noun}${number === 1 ? '' : 's'}`;
  const success = dryRun
    ? `Dry run: ${count(valid, 'account')} can be imported.`
    : `Imported ${count(created, 'account')}.`;
  for (const rows of inBatches(skipped)) yield rows.map((row) => `${at(row)}: skipped, as it is ${row.reason}.`);
  for (const rows of inBatches(errors)) yield rows.map((row) => `${at(row)}: ${row.message}`);
  yield [errors.length > 0 ? `Nothing was imported, because of errors in ${count(errors.length, 'row')}.` : success];
}
