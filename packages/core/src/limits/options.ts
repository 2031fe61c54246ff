import * as v from 'valibot';
import { positiveInteger, seconds } from '../options.js';

/** What clients without a login may make one process do. docs/production.md lists the limits that are fixed. */
export interface LimitOptions {
  /** Seconds that a body may stall, and the least time that it is given; 15 by default. */
  bodyTimeout?: number;
  /** Bytes of bodies and of rescued forms in memory at once; 48 MiB by default. */
  bodyMemory?: number;
  /** Logins by password that are checked or wait at once; 128 by default. Half of them may be one client's. */
  logins?: number;
  /** Failed logins and other throttled attempts in a minute; 10,000 by default. Each may write rows. */
  attempts?: number;
}

export const limitOptionsSchema = v.strictObject({
  bodyTimeout: v.optional(v.pipe(seconds, v.maxValue(300)), 15),
  bodyMemory: v.optional(v.pipe(positiveInteger, v.minValue(256 * 1024))),
  logins: v.optional(v.pipe(positiveInteger, v.minValue(2)), 128),
  attempts: v.optional(positiveInteger, 10_000),
});
