import { chooseLocale, type Locale } from '../pages/locale.js';
import { type Page, renderPage } from '../pages/render.js';
import { type Reply, textReply } from './reply.js';
import type { Site } from './site.js';
import type { Visit } from './visit.js';

export const localeOf = ({ settings }: Site, { req }: Partial<Pick<Visit, 'req'>>): Locale =>
  settings.locale ?? chooseLocale(req?.headers['accept-language']);

export async function pageReply(site: Site, visit: Visit, page: Page): Promise<Reply> {
  const lang = localeOf(site, visit);
  const frame = { lang, user: visit.user, homeUrl: site.urls.absolute() };
  const { document, policy } = await renderPage(page, frame, site.settings.pages, site.log);
  return textReply(page.status ?? 200, 'text/html; charset=utf-8', document, {
    'Content-Language': lang,
    'Content-Security-Policy': policy,
    // URLs here can hold tokens. "no-referrer" would also blank the Origin header of these pages' own forms.
    'Referrer-Policy': 'same-origin',
    'X-Frame-Options': 'DENY',
  });
}
