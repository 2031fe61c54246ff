import { type OutgoingHttpHeader, type OutgoingHttpHeaders, ServerResponse } from 'node:http';

// A CDN obeys these rather than Cache-Control.
const CDN_HEADER = /^(?:(?:[\w-]+-)?cdn-cache-control|surrogate-control|x-accel-expires)$/;
const SHARED_DIRECTIVE = /^(?:public|s-maxage\b.*|private\b.*)$/i;

/** Keeps what the app said about the browser's own cache, and nothing that lets a shared one store the response. */
function privateCacheControl(given: string): string {
  const directives = given.match(/(?:[^,"]|"[^"]*")+/g)?.map((directive) => directive.trim()) ?? [];
  const kept = directives.filter((directive) => directive && !SHARED_DIRECTIVE.test(directive));
  return ['private', ...kept].join(', ');
}

type GivenHeaders = OutgoingHttpHeaders | OutgoingHttpHeader[];

/**
 * Makes the response uncacheable by shared caches, and adds `cookies`. It acts as the headers go out, so that it
 * holds whatever a handler or an error page sets later.
 */
export function keepPersonal(response: ServerResponse, cookies: readonly string[]): void {
  const { writeHead } = response;
  const isWrapped = writeHead !== ServerResponse.prototype.writeHead;
  response.writeHead = (status: number, reason?: string | GivenHeaders, headers?: GivenHeaders) => {
    const given = typeof reason === 'string' ? headers : (headers ?? reason);
    if (given) setAll(response, given);
    makePersonal(response, response.setHeader, cookies);
    const send = () => Reflect.apply(writeHead, response, typeof reason === 'string' ? [status, reason] : [status]);
    return isWrapped ? withLastWord(response, cookies, send) : send();
  };
}

/** As Node takes the headers of `writeHead`: an object, a list of pairs, or one list of names and values. */
function setAll(response: ServerResponse, given: GivenHeaders): void {
  const list: unknown[] = !Array.isArray(given) ? Object.entries(given) : given;
  const pairs = Array.isArray(list[0]) ? list : list.flatMap((name, i) => (i % 2 ? [] : [[name, list[i + 1]]]));
  const seen = new Set<string>();
  for (const [name, value] of pairs as [string, string][]) {
    if (!name) continue;
    if (seen.has(name.toLowerCase())) response.appendHeader(name, value);
    else response.setHeader(name, value);
    seen.add(name.toLowerCase());
  }
}

function makePersonal(response: ServerResponse, set: ServerResponse['setHeader'], cookies: readonly string[]): void {
  let cacheControl = 'private, no-cache';
  for (const name of response.getHeaderNames()) {
    if (name === 'cache-control') cacheControl = privateCacheControl(String(response.getHeader(name)));
    else if (name.length > 14 && CDN_HEADER.test(name)) response.removeHeader(name);
  }
  set.call(response, 'Cache-Control', cacheControl);
  if (cookies.length === 0) return;
  const others = [response.getHeader('Set-Cookie') ?? []].flat().map(String);
  set.call(response, 'Set-Cookie', [...others, ...cookies.filter((cookie) => !others.includes(cookie))]);
}

const CHANGES = ['setHeader', 'appendHeader', 'removeHeader'] as const;

/** Middleware that hooked `writeHead` before shibkit runs after it, so each change that it makes is corrected. */
function withLastWord(response: ServerResponse, cookies: readonly string[], send: () => ServerResponse) {
  const { setHeader, appendHeader, removeHeader } = response;
  const plain = { setHeader, appendHeader, removeHeader };
  for (const name of CHANGES) {
    Reflect.set(response, name, (...args: unknown[]) => {
      const result: unknown = Reflect.apply(plain[name], response, args);
      makePersonal(response, setHeader, cookies);
      return result;
    });
  }
  try {
    return send();
  } finally {
    Object.assign(response, plain);
  }
}
