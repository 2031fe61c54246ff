import { available } from '@shibkit/conformance/servers/requires';
import { afterEach, expect, it, vi } from 'vitest';

vi.mock('node:fs', async (original) => ({ ...(await original()), existsSync: () => false }));

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

it('names the skipped file and the install command on a machine without the packages', () => {
  vi.stubEnv('SHIBKIT_NO_SKIP', undefined);
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  expect(available('postgres', 'nginx')).toBe(false);
  expect(write.mock.calls.join()).toMatch(/requires\.test\.ts.*apt-get install postgresql openssl util-linux nginx/s);
});

it('fails instead of skipping when SHIBKIT_NO_SKIP is set', () => {
  vi.stubEnv('SHIBKIT_NO_SKIP', '1');
  expect(() => available('mariadb')).toThrow('apt-get install mariadb-server');
});
