import { defineConfig } from 'tsup';

export default defineConfig({
  entry: ['src/main.ts', 'src/server.ts', 'src/flooder.ts'],
  format: 'esm',
  target: 'node20',
  clean: true,
  silent: true,
  removeNodeProtocol: false,
  // The packages stay outside, so that what is measured is what users install.
  external: [/^[^.]/],
  noExternal: [/^@shibkit\/conformance/],
});
