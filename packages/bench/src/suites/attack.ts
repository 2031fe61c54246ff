import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FLOODS } from '../floods.js';
import { median, table, target, whole } from '../report.js';
import { startServer } from '../start-server.js';
import { timedGet } from '../timed-get.js';
import { loginOf, spHeaders } from '../workload.js';

/** Longer than a body may stall, so that the slow ones meet their deadline. */
const FLOOD_MILLIS = 18_000;
const CALM_MILLIS = 3000;

/** The times of a logged-in user's requests, which come 5 ms apart. */
async function read(port: number, Cookie: string, duration: number): Promise<number[]> {
  const times = [];
  for (const end = performance.now() + duration; performance.now() < end; await sleep(5)) {
    const { millis, body } = await timedGet(port, '/', { Cookie });
    assert.equal(body, loginOf(0));
    times.push(millis);
  }
  return times;
}

async function measure(index: number, database: string) {
  const server = await startServer('site', 'shibkit', database);
  const { cookie } = await timedGet(server.port, '/', spHeaders(0));
  for (let warmUp = 0; warmUp < 3000; warmUp++) await timedGet(server.port, '/', { Cookie: cookie });
  await server.usage({ watchStalls: true });
  const calm = median(await read(server.port, cookie, CALM_MILLIS));

  const flooder = fork(new URL('flooder.js', import.meta.url), [server.port, index].map(String));
  try {
    await server.usage({ watchStalls: true });
    await once(flooder, 'message');
    const times = await read(server.port, cookie, FLOOD_MILLIS);
    const usage = await server.usage();
    flooder.send('report');
    const [statuses] = (await once(flooder, 'message')) as [Record<string, number>];
    return { calm, flooded: median(times), slowest: Math.max(...times), statuses, ...usage };
  } finally {
    flooder.disconnect();
    await server.stop();
  }
}

export async function underAttack(folder: string): Promise<void> {
  const results = [];
  for (const [index, { title }] of FLOODS.entries()) {
    results.push({ title, ...(await measure(index, `sqlite:${join(folder, `attack-${index}.db`)}`)) });
  }
  table(
    'Under attack',
    ['Flood', 'Longest stall, ms', "Reader's median, ms (calm)", 'Slowest, ms', 'Peak resident, MiB', 'Answers'],
    results.map((result) => [
      result.title,
      whole(result.stallMillis),
      `${result.flooded.toFixed(2)} (${result.calm.toFixed(2)})`,
      whole(result.slowest),
      whole(result.peakResidentBytes / 2 ** 20),
      Object.entries(result.statuses)
        .map(([status, count]) => `${status}: ${whole(count)}`)
        .join('; '),
    ]),
  );
  target('longest stall, ms', Math.max(...results.map(({ stallMillis }) => stallMillis)), 100);
  target("reader's median, flooded / calm", Math.max(...results.map(({ flooded, calm }) => flooded / calm)), 3);
}
