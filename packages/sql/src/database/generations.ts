/** A database that stays read-only gets new connections this often, and no more. */
const RECONNECT_INTERVAL = 2000;

/** Tells the connections that were opened before the latest `reconnect` from those that were opened since. */
export class Generations {
  private readonly bornIn = new WeakMap<object, number>();
  private current = 0;
  private since = Number.NEGATIVE_INFINITY;

  readonly reconnect = (): boolean => {
    if (performance.now() - this.since < RECONNECT_INTERVAL) return false;
    this.since = performance.now();
    this.current++;
    return true;
  };

  /** One that it has not seen before is new. */
  isOutdated(connection: object): boolean {
    if (!this.bornIn.has(connection)) this.bornIn.set(connection, this.current);
    return this.bornIn.get(connection) !== this.current;
  }
}
