import type { Backend } from '../backend.js';
import type { Settings } from '../config.js';
import { createHealth, type Health } from '../health.js';
import { Queue } from '../limits/queue.js';
import type { Services } from '../services.js';
import { BodyReader } from './body-reader.js';
import { type ClientOf, clientFinder } from './client-address.js';
import { Cookies } from './cookies.js';
import { Urls } from './urls.js';

const BODY_MEMORY = 48 * 1024 * 1024;
/** A form is held encoded, at three times its size, and as a page, at up to five times in UTF-16. */
const WORST_RESCUE = 16;

/** One app, as the HTTP layer sees it. */
export interface Site extends Services {
  settings: Settings;
  urls: Urls;
  cookies: Cookies;
  clientOf: ClientOf;
  bodies: BodyReader;
  /** For the work of making a rescued form's page. */
  rescues: Queue;
  health(): Promise<Health>;
  backend?: Backend;
}

export function createSite(settings: Settings, services: Services, backend?: Backend): Site {
  const urls = new Urls(settings.baseUrl, settings.authPath);
  const cookies = new Cookies(settings.session.cookieName, urls);
  const clientOf = clientFinder(settings.trustedProxies ?? [], services);
  const { limits, formRescue } = settings;
  const memory = limits.bodyMemory ?? Math.max(BODY_MEMORY, formRescue.maxBytes * WORST_RESCUE);
  const bodies = new BodyReader(memory, limits.bodyTimeout * 1000);
  const rescues = new Queue('forms to keep', { running: 2, waiting: 500, perClient: 250, patience: 10_000 });
  const health = createHealth(backend?.store, services);
  return { ...services, settings, urls, cookies, clientOf, bodies, rescues, health, backend };
}
