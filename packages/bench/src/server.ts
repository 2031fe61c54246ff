// A server process. It runs the app that its arguments name, and tells its parent what it has used.
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { monitorEventLoopDelay } from 'node:perf_hooks';

export type Framework = 'koa' | 'express' | 'nest';
export type Library = 'bare' | 'shibkit' | 'passport' | 'better-auth';

export interface Usage {
  cpuMicros: number;
  heapBytes: number;
  peakResidentBytes: number;
  /** The event loop's longest stall since the last question, if that asked to watch for them. */
  stallMillis: number;
}

export interface Question {
  collectGarbage?: boolean;
  watchStalls?: boolean;
}

export type App = Framework | 'site';

const APPS: Record<App, () => Promise<{ app(library: Library, database?: string): Promise<RequestListener> }>> = {
  koa: () => import('./servers/koa.js'),
  express: () => import('./servers/express.js'),
  nest: () => import('./servers/nest.js'),
  site: () => import('./servers/site.js'),
};

const [framework, library, database] = process.argv.slice(2) as [App, Library, string?];
const server = createServer(await (await APPS[framework]()).app(library, database));
server.listen(0, '127.0.0.1', () => process.send?.((server.address() as AddressInfo).port));

const stalls = monitorEventLoopDelay({ resolution: 1 });
process.on('message', ({ collectGarbage, watchStalls }: Question) => {
  if (collectGarbage) globalThis.gc?.();
  const { user, system } = process.cpuUsage();
  process.send?.({
    cpuMicros: user + system,
    heapBytes: process.memoryUsage().heapUsed,
    peakResidentBytes: process.resourceUsage().maxRSS * 1024,
    stallMillis: stalls.max / 1e6,
  } satisfies Usage);
  stalls.reset();
  if (watchStalls) stalls.enable();
  else stalls.disable();
});
process.on('disconnect', () => process.exit());
