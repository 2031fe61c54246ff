/** How often one process lets strangers cause something in a minute. It needs no store, which is what it protects. */
export class Quota {
  private used = 0;
  private since = 0;

  constructor(private readonly perMinute: number) {}

  take(): boolean {
    if (Math.abs(Date.now() - this.since) >= 60_000) [this.used, this.since] = [0, Date.now()];
    if (this.used >= this.perMinute) return false;
    this.used++;
    return true;
  }

  giveBack(): void {
    this.used = Math.max(0, this.used - 1);
  }
}
