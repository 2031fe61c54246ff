import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { App, Library, Question, Usage } from './server.js';

export interface Server {
  port: number;
  usage(question?: Question): Promise<Usage>;
  stop(): Promise<unknown>;
}

export async function startServer(framework: App, library: Library, database?: string): Promise<Server> {
  const child = fork(new URL('server.js', import.meta.url), [framework, library, ...(database ? [database] : [])], {
    execArgv: ['--expose-gc', ...(framework === 'site' ? ['--max-old-space-size=256'] : []), ...process.execArgv],
    env: { ...process.env, NODE_ENV: 'production' },
  });
  const exited = once(child, 'exit');
  const died = exited.then(() => Promise.reject(new Error(`The ${framework} server with ${library} ended.`)));
  const answer = async () => (await Promise.race([once(child, 'message'), died]))[0];
  return {
    port: await answer(),
    usage(question = {}) {
      child.send(question);
      return answer();
    },
    stop() {
      child.disconnect();
      return exited;
    },
  };
}
