import type { Command } from 'commander';
import { type App, type AppOptions, configOption, withApp } from '../../app/load-app.js';
import { chooseShibboleth, type SourceOptions, secretsOf, shibbolethSources, sourceOption } from '../../app/sources.js';
import { encodingOption, nameOf } from '../../input/text-file.js';
import { deploymentOf } from '../../sp/deployment.js';
import { EXIT } from '../../terminal/failure.js';
import { jsonOption, type OutputOptions, printResult } from '../../terminal/output.js';
import { redact } from '../../terminal/redact.js';
import { readApache } from './apache-syntax.js';
import { readAttributeMap } from './attribute-map-checks.js';
import { type Connection, connectionFindings, testConnections } from './connections.js';
import { checkFiles, type Files } from './file-checks.js';
import type { Finding } from './finding.js';
import { checkRoles, suggestionsFor } from './role-checks.js';
import { SpFile } from './sp-file.js';

interface Options extends AppOptions, SourceOptions, OutputOptions {
  attributeMap?: string;
  spConfig?: string;
  apache?: string[];
  encoding?: string;
  strict?: boolean;
}

interface Report {
  ok: boolean;
  findings: Finding[];
  connections: Connection[];
  /** The options for the files that were not given. */
  skipped: string[];
  /** Advice that fails nothing, not even with --strict. */
  suggestions: string[];
}

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description("check the SP's files, the role rules, the store and the sources against the app's config")
    .option('--attribute-map <file>', "the SP's attribute-map.xml")
    .option('--sp-config <file>', "the SP's shibboleth2.xml")
    .option('--apache <file...>', "Apache's configuration, or just the virtual host")
    .option('--strict', 'fail on warnings too')
    .addOption(encodingOption())
    .addOption(sourceOption())
    .addOption(configOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      `
Example:
  shibkit doctor --attribute-map /etc/shibboleth/attribute-map.xml \\
    --sp-config /etc/shibboleth/shibboleth2.xml --apache /etc/apache2/sites-enabled/wiki.conf`,
    )
    .action(doctor);
}

async function doctor(options: Options): Promise<void> {
  const files = await readFiles(options);
  const report = await withApp(options, async (app) => redact(await examine(app, files, options), secretsOf(app)));
  printResult(options, report, reportLines(report));
  if (!report.ok) process.exitCode = EXIT.no;
}

async function readFiles({ attributeMap, spConfig, apache, encoding }: Options): Promise<Files> {
  const apacheFiles = apache?.map((path) => ({ path, encoding }));
  return {
    attributeMap: attributeMap === undefined ? undefined : await readAttributeMap({ path: attributeMap, encoding }),
    sp: spConfig === undefined ? undefined : await SpFile.read({ path: spConfig, encoding }),
    apache: apacheFiles && { name: apacheFiles.map(nameOf).join(', '), directives: await readApache(apacheFiles) },
  };
}

async function examine(app: App, files: Files, options: Options): Promise<Report> {
  const given = { '--attribute-map': files.attributeMap, '--sp-config': files.sp, '--apache': files.apache };
  const deployment = Object.values(given).some(Boolean) && deploymentOf(app, chooseShibboleth(app, options));
  const connections = await testConnections(app);
  const all = [
    ...(deployment ? checkFiles(files, deployment) : []),
    ...shibbolethSources(app).flatMap((source) => checkRoles(app.roles.rules, source)),
    ...connectionFindings(connections),
  ];
  const findings = [...new Map(all.map((finding) => [JSON.stringify(finding), finding])).values()];
  return {
    ok: !findings.some(({ level }) => level === 'error' || options.strict),
    findings,
    connections,
    skipped: Object.entries(given).flatMap(([option, file]) => (file ? [] : option)),
    suggestions: suggestionsFor(app),
  };
}

function reportLines({ findings, connections, skipped, suggestions }: Report): string[] {
  const count = (level: string) => {
    const { length } = findings.filter((finding) => finding.level === level);
    return `${length} ${level}${length === 1 ? '' : 's'}`;
  };
  return [
    ...findings.flatMap(({ level, check, where, problem, fix }) => [
      `${level}: ${where} (${check})`,
      `  ${problem}`,
      `  Fix: ${fix}`,
      '',
    ]),
    ...connections.filter(({ ok }) => ok).map(({ name, message }) => `ok: ${name}. ${message}`),
    ...suggestions.map((suggestion) => `suggestion: ${suggestion}`),
    ...(skipped.length > 0 ? [`Not checked: ${skipped.join(', ')}.`] : []),
    `${count('error')}, ${count('warning')}.`,
  ];
}
