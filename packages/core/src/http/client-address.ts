import type { IncomingMessage } from 'node:http';
import type { Client } from '../limits/logins.js';
import type { Services } from '../services.js';
import { addressMatcher, parseAddress } from '../sources/addresses.js';

/** The client's address for throttling. */
export type ClientOf = (request: IncomingMessage) => Client;

export function clientFinder(trustedProxies: readonly string[], { sources, log }: Services): ClientOf {
  const isProxy = addressMatcher(trustedProxies);

  return (request) => {
    let address = request.socket.remoteAddress;
    const hops = String(request.headers['x-forwarded-for'] ?? '')
      .split(',')
      .map((hop) => hop.trim());
    let trusted = isProxy(address) || sources.sso.some(({ source }) => source.cameThroughProxy?.(request));
    if (!trusted && hops[0]) {
      const fix = 'If that is your proxy, add it to trustedProxies, or all its clients share one login throttle.';
      log.warn('forwarded', `X-Forwarded-For from ${address} was ignored. ${fix}`);
    }
    // Each proxy appends the peer that it saw. What stands before the last trusted entry is the client's own claim.
    while (trusted && parseAddress(hops.at(-1))) {
      address = hops.pop();
      trusted = isProxy(address);
    }
    const isDirect = address === request.socket.remoteAddress && !trusted;
    return { address: keyOf(address) ?? 'unknown', claimed: isDirect ? keyOf(hops.at(-1)) : undefined };
  };
}

/** An IPv6 client is its /64, since it can choose any address in that. */
function keyOf(address: string | undefined): string | undefined {
  const parsed = parseAddress(address);
  if (!parsed || !('parts' in parsed)) return parsed?.toString();
  return `${parsed.parts
    .slice(0, 4)
    .map((part) => part.toString(16))
    .join(':')}::/64`;
}
