import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { app, fromWindows } from './app.js';

function project(files = {}, dependencies: object = { koa: '3' }) {
  const made = app(
    { 'package.json': JSON.stringify({ dependencies }, null, '\t'), ...files },
    { PATH: process.env.PATH ?? '' },
  );
  return { ...made, read: (name) => readFileSync(join(made.folder, name), 'utf8') };
}

describe('shibkit init', () => {
  it.each([
    [{ express: '5' }, 'express'],
    [{ express: '5', passport: '0.7' }, 'passport'],
    [{ express: '5', passport: '0.7', '@nestjs/core': '11' }, 'nestjs'],
  ])('takes %j for %s', (dependencies, framework) => {
    expect(project({}, dependencies).json(['init']).framework).toBe(framework);
  });

  it('makes a new secret for each app, keeps it private, and never prints it', () => {
    const [one, two] = [project(), project()];
    const { stdout } = one.shibkit(['init']);
    two.shibkit(['init']);
    const [secret] = /[\da-f]{64}/.exec(one.read('.env')) ?? [];
    expect(two.read('.env')).toMatch(/^SHIB_SPOOF_KEY=[\da-f]{64}$/m);
    expect(two.read('.env') + stdout).not.toContain(secret);
    expect(statSync(join(one.folder, '.env')).mode & 0o777).toBe(0o600);
  });

  it('appends to .env and .gitignore in their own line ends, and changes nothing the second time', () => {
    const { shibkit, read, json } = project({ '.env': 'A=1\r\nB="é"', '.gitignore': '.env\n!.env\ndist' });
    shibkit(['init', '--store', 'sqlite']);
    expect(read('.env')).toMatch(/^A=1\r\nB="é"\r\nSHIBKIT_BASE_URL=\S+\r\nSHIB_SPOOF_KEY=\w+\r\n$/);
    expect(read('shibkit.config.js')).toContain('rolesLapseAfter: 90 * 86_400');
    expect(read('.gitignore')).toBe('.env\n!.env\ndist\n.env\nauth.db*\n');
    expect(json(['init', '--store', 'sqlite']).files.map(({ action }) => action)).toEqual(Array(5).fill('kept'));
  });

  it('writes nothing at all if a file is in the way, until --force', () => {
    const { shibkit, read, folder } = project({ 'shibkit.wiring.js': '// mine' });
    expect(shibkit(['init'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--force to replace shibkit.wiring.js'),
    });
    expect(readdirSync(folder).sort()).toEqual(['node_modules', 'package.json', 'shibkit.wiring.js']);
    expect(read('shibkit.wiring.js')).toBe('// mine');
    shibkit(['init', '--force']);
    expect(read('shibkit.wiring.js')).toContain('koaAuth');
  });

  it("leaves the app's own server alone, even with --force, and says what to add to it", () => {
    const { shibkit, read } = project({ 'server.js': '// mine' });
    expect(shibkit(['init', '--force']).stdout).toContain('call useAuth(app)');
    expect(read('server.js')).toBe('// mine');
  });

  it('puts no secret into a .env that git tracks', () => {
    const { shibkit, read, folder } = project({ '.env': 'A=1\n' });
    for (const args of [
      ['init', '-q'],
      ['add', '-f', '.env'],
    ])
      execFileSync('git', args, { cwd: folder });
    expect(shibkit(['init']).stderr).toContain('git rm --cached .env');
    expect(read('.env')).toBe('A=1\n');
  });

  it.each([
    [{ '.env': fromWindows('A=1\n') }, [], '.env is UTF-16'],
    [{ '.env': '\ufeffSHIB_SPOOF_KEY=0123456789abcdef\n' }, [], 'Node would not find SHIB_SPOOF_KEY'],
    [{ 'package.json': '{}' }, [], '--framework'],
    [{ 'shibkit.config.ts': '' }, [], 'has shibkit.config.ts already'],
    [{}, ['--scope', "x.org'});"], 'not a domain'],
  ])('stops before it writes, at %j %j', (files, args, message) => {
    const { shibkit, folder } = project(files);
    expect(shibkit(['init', ...args])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    expect(existsSync(join(folder, '.gitignore'))).toBe(false);
  });
});
