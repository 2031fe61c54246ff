/** A header's value; undefined if it is absent, null if it arrived more than once. */
export type Received = string | null | undefined;

interface Wanted {
  name: string;
  lowerCase: string;
  slot: number;
}

const NONE: Wanted[] = [];
const CASE_BIT = 0x20;

/** Picks a fixed set of headers out of `rawHeaders`, where Node has neither merged nor dropped repeated ones. */
export class HeaderReader {
  /** Length and first letter rule out most names, which then need not be lowered or hashed. */
  private readonly byLength: Wanted[][] = [];
  private readonly blank: Received[] = [];

  get size(): number {
    return this.blank.length;
  }

  /** Returns the place that the header will have in the result of `read`. */
  add(name: string): number {
    const known = this.slotOf(name);
    if (known !== undefined) return known;
    const slot = this.blank.push(undefined) - 1;
    this.byLength[name.length] = [
      ...(this.byLength[name.length] ?? NONE),
      { name, lowerCase: name.toLowerCase(), slot },
    ];
    return slot;
  }

  read(rawHeaders: readonly string[]): Received[] {
    const received = this.blank.slice();
    for (let i = 0; i < rawHeaders.length; i += 2) {
      const slot = this.slotOf(rawHeaders[i] as string);
      if (slot !== undefined) received[slot] = received[slot] === undefined ? rawHeaders[i + 1] : null;
    }
    return received;
  }

  private slotOf(given: string): number | undefined {
    for (const { name, lowerCase, slot } of this.byLength[given.length] ?? NONE) {
      if ((given.charCodeAt(0) | CASE_BIT) !== (name.charCodeAt(0) | CASE_BIT)) continue;
      if (given === name || given.toLowerCase() === lowerCase) return slot;
    }
    return undefined;
  }
}
