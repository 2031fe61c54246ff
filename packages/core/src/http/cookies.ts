import type { IncomingMessage } from 'node:http';
import { parse, serialize } from 'cookie';
import { digest } from '../digest.js';
import type { Urls } from './urls.js';

type Purpose = 'session' | 'remember' | 'asked' | `plugin_${string}`;

const AS_SENT = { decode: (value: string) => value };

/** The app's cookies, and those of plugins. */
export class Cookies {
  private readonly prefix: string;
  private readonly secure: boolean;

  constructor(name: string, { origin, basePath }: Urls) {
    this.secure = origin.startsWith('https:');
    // "__Host-" stops a sibling domain from planting the cookie. It demands Path=/, so apps that share a host
    // are kept apart by name.
    this.prefix = `${this.secure ? '__Host-' : ''}${name}${basePath && `_${digest(basePath).slice(0, 8)}`}`;
  }

  read({ headers: { cookie } }: IncomingMessage, purpose: Purpose): string | undefined {
    const name = `${this.prefix}_${purpose}`;
    return cookie?.includes(name) ? parse(cookie, AS_SENT)[name] : undefined;
  }

  /** A Set-Cookie value. Without `expiresAt`, the cookie ends when the browser closes. */
  set(purpose: Purpose, value: string, expiresAt?: number): string {
    const maxAge = expiresAt === undefined ? undefined : Math.max(0, Math.round((expiresAt - Date.now()) / 1000));
    return serialize(`${this.prefix}_${purpose}`, value, {
      httpOnly: true,
      sameSite: 'lax',
      secure: this.secure,
      path: '/',
      maxAge,
    });
  }

  clear(purpose: Purpose): string {
    return this.set(purpose, '', 0);
  }
}
