import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { SECRET } from './auth.js';

/** Asks for a page as nobody, as a member and as staff, and prints what each of them got. */
export async function visit(app: RequestListener): Promise<void> {
  const server = createServer(app).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const as = (affiliation: string) => ({
    'Shib-Spoof-Check': SECRET,
    'Shib-Session-ID': '_0123456789abcdef',
    'Shib-Identity-Provider': 'https://idp.example.org/idp/shibboleth',
    'Shib-AuthnContext-Class': '',
    'Shib-Authentication-Instant': '',
    eppn: 'ann@example.org',
    affiliation,
  });
  const answers = [];
  for (const headers of [{}, as('member@example.org'), as('staff@example.org')]) {
    const response = await fetch(url, { headers });
    answers.push(response.ok ? await response.text() : response.status);
  }
  console.log(answers.join(' '));
  server.close().closeAllConnections();
}
