import { randomUUID } from 'node:crypto';
import { ShibkitError } from '../../errors.js';
import { createPace } from '../../limits/pace.js';
import { turnstile } from '../../limits/turnstile.js';
import { heldInputs, rescuePage, retryPage } from '../../pages/rescue-page.js';
import { withoutApiKey } from '../../sessions/key-format.js';
import { FORM, isConsumed, mediaTypeOf } from '../body.js';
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

  await turnstile();
  const form = new RescuedForm(settings.formRescue.maxBytes, visit.secretFields);
  const hold = site.bodies.holdOf(incoming);
  const encoded = await receive(site, incoming, enctype, form);

  const locale = localeOf(site, visit);
  async function prepare() {
    await turnstile();
    const pace = createPace(hold.signal);
    if (encoded !== undefined) await readUrlencoded(encoded, form, pace);
    const fields = await form.fields(pace);
    const inputs = await heldInputs(fields, locale, (length) => {
      hold.grow(length * 2);
      return pace();
    });
    return { fields, inputs };
  }
  const { fields, inputs } = await (form.isSmall(encoded)
    ? prepare()
    : site.rescues.run(prepare, { signal: hold.signal, client: site.clientOf(req).address }));

  const id = randomUUID();
  const rescued = { id, action, enctype, fields };
  if (!way) return pageReply(site, visit, retryPage(rescued, inputs, locale));
  const loginThen = (query: Query) => urls.route('/login', { return_to: urls.path('/resume', query), ...way.stepUp });
  // Without the built-in routes there is no page to resume on, and the new tab is the only way.
  const links = visit.routed ? { sameTab: loginThen({ id }), newTab: loginThen({}) } : { newTab: way.loginUrl };
  return pageReply(site, visit, rescuePage(rescued, inputs, links, locale));
}

/** Fills `form`; or else resolves to the text of a urlencoded one, which is slow enough to wait for its turn. */
async function receive({ bodies }: Site, incoming: Incoming, enctype: string, form: RescuedForm) {
  const { req, parsed } = incoming;
  if (enctype === MULTIPART && !isConsumed(req)) return void (await readMultipart(bodies, incoming, form));

  const limit = enctype === FORM ? form.maxBytes * ENCODING_FACTOR : Number.POSITIVE_INFINITY;
  const body = await bodies.read(incoming, limit).catch((error) => {
    throw error instanceof ShibkitError && error.code === 'INPUT_TOO_LARGE'
      ? formTooLarge(`${form.maxBytes} bytes of text`)
      : error;
  });
  // Koa's body parser keeps the text too, which has the fields' exact names and order.
  const text = enctype === FORM && [body, Reflect.get(parsed, 'rawBody')].find((each) => typeof each === 'string');
  if (typeof text === 'string') return text;
  if (typeof body !== 'object' || body === null) throw formUnreadable('other middleware has read it');
  readParsedBody(body, form);
  readParsedFiles(parsed, form);
  return undefined;
}
