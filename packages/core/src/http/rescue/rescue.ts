import { randomUUID } from 'node:crypto';
import { ShibkitError } from '../../errors.js';
import { rescuePage, retryPage } from '../../pages/rescue-page.js';
import { withoutApiKey } from '../../sessions/key-format.js';
import { FORM, isConsumed, mediaTypeOf, readBody } from '../body.js';
import { provenance } from '../cross-site.js';
import { localeOf, pageReply } from '../page-reply.js';
import type { Reply } from '../reply.js';
import type { Site } from '../site.js';
import type { Query } from '../urls.js';
import type { Incoming, Visit } from '../visit.js';
import { formTooLarge, formUnreadable, RescuedForm } from './form.js';
import { readParsedBody, readParsedFiles } from './read-parsed.js';
import { readMultipart, readUrlencoded } from './read-stream.js';

const MULTIPART = 'multipart/form-data';

/** Percent-encoding makes text up to three times as long. */
const ENCODING_FACTOR = 3;

/**
 * Answers a form with a page that holds its fields until the user has logged in or, without a `way` to, tries again.
 * Undefined if it is not a form from the app's own pages: to rescue another site's would be to help it forge a request.
 */
export async function rescueForm(
  site: Site,
  visit: Visit,
  incoming: Incoming,
  way?: { stepUp: Query; loginUrl: string },
): Promise<Reply | undefined> {
  const { req } = incoming;
  const { urls, settings } = site;
  const enctype = mediaTypeOf(req);
  const action = urls.returnToOf(withoutApiKey(incoming.url));
  const isOwnForm =
    req.method === 'POST' && [FORM, MULTIPART].includes(enctype) && provenance(req, urls.origin) === 'same-origin';
  if (!isOwnForm || !action || !settings.formRescue.maxBytes) return undefined;

  const form = new RescuedForm(settings.formRescue.maxBytes, visit.secretFields);
  await read(incoming, enctype, form);

  const id = randomUUID();
  const rescued = { id, action, enctype, fields: form.fields };
  if (!way) return pageReply(site, visit, retryPage(rescued, localeOf(site, visit)));
  const loginThen = (query: Query) => urls.route('/login', { return_to: urls.path('/resume', query), ...way.stepUp });
  // Without the built-in routes there is no page to resume on, and the new tab is the only way.
  const links = visit.routed ? { sameTab: loginThen({ id }), newTab: loginThen({}) } : { newTab: way.loginUrl };
  return pageReply(site, visit, rescuePage(rescued, links, localeOf(site, visit)));
}

async function read(incoming: Incoming, enctype: string, form: RescuedForm): Promise<void> {
  const { req, parsed } = incoming;
  if (enctype === MULTIPART && !isConsumed(req)) return readMultipart(req, form);

  const limit = enctype === FORM ? form.maxBytes * ENCODING_FACTOR : Number.POSITIVE_INFINITY;
  const body = await readBody(incoming, limit).catch((error) => {
    throw error instanceof ShibkitError && error.code === 'INPUT_TOO_LARGE'
      ? formTooLarge(`${form.maxBytes} bytes of text`)
      : error;
  });
  if (enctype === FORM) {
    // Koa's body parser keeps the text too, which has the fields' exact names and order.
    const text = [body, Reflect.get(parsed, 'rawBody')].find((each) => typeof each === 'string');
    if (text !== undefined) return readUrlencoded(text, form);
  }
  if (typeof body !== 'object' || body === null) throw formUnreadable('other middleware has read it');
  readParsedBody(body, form);
  readParsedFiles(parsed, form);
}
