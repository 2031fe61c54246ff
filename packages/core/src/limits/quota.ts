/** How often one process lets strangers cause something in a minute. It needs no store, which is what it protects. */
export class Quota {
  private readonly shares = new Map<string, number>();
  private used = 0;
  private since = 0;

  constructor(
    private readonly perMinute: number,
    private readonly perClient = perMinute,
  ) {}

  take(client = ''): boolean {
    if (Math.abs(Date.now() - this.since) >= 60_000) {
      [this.used, this.since] = [0, Date.now()];
      this.shares.clear();
    }
    const share = this.shares.get(client) ?? 0;
    if (this.used >= this.perMinute || share >= this.perClient) return false;
    this.used++;
    this.shares.set(client, share + 1);
    return true;
  }

  giveBack(client = ''): void {
    const share = this.shares.get(client);
    if (!share) return;
    this.used--;
    if (share > 1) this.shares.set(client, share - 1);
    else this.shares.delete(client);
  }
}
