const PER_TURN = 4;

let passed = 0;
const waiting: (() => void)[] = [];

function nextTurn(): void {
  const next = waiting.splice(0, PER_TURN);
  passed = next.length;
  if (passed > 0) setImmediate(nextTurn);
  for (const pass of next) pass();
}

/** Lets a few callers by in each turn of the event loop, so that a burst of short tasks is not one long stall. */
export function turnstile(): Promise<void> | undefined {
  if (passed === 0) setImmediate(nextTurn);
  if (passed >= PER_TURN) return new Promise((pass) => waiting.push(pass));
  passed++;
  return undefined;
}
