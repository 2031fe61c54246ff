// The product, with the means to do to it all that a history can.
import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import { admin } from '@shibkit/admin';
import { createClient } from '@shibkit/conformance/servers/client';
import { holdRequest } from '@shibkit/conformance/servers/held-request';
import { serve } from '@shibkit/conformance/servers/http-server';
import { createAuth, shibboleth } from '@shibkit/core';
import { password } from '@shibkit/password';
import { MFA, SECRET, sp } from '../../../core/test/site.js';
import { LAPSE, LIFETIMES } from './model.js';

export const PASSWORD = 'plum kettle harbour';
export const ISSUERS = { A: 'https://idp.a.example', B: 'https://idp.b.example' };
export const placeOf = (name) => ({ source: name === 'password' ? name : 'shibboleth', issuer: ISSUERS[name] });

const RULES = {
  admin: { entitlement: 'urn:admin' },
  payer: { entitlement: 'urn:admin', authnContext: MFA },
  local: { source: 'password' },
  fromA: { issuer: ISSUERS.A },
  auditor: false,
};

/** The headers of an SP session that begins now. */
export const headersOf = ({ name, entitled, mfa, flaw }) =>
  sp({
    eppn: `ann@${name.toLowerCase()}.example`,
    'Shib-Identity-Provider': ISSUERS[name],
    entitlement: entitled ? 'urn:admin' : '',
    affiliation: flaw === 'lacking' ? '' : 'member',
    uid: flaw === 'vetoed' ? 'leaver' : '',
    ...(mfa && { 'Shib-AuthnContext-Class': MFA }),
  });

export class World {
  held = [];
  vetoPasswords = false;

  constructor(private readonly store) {}

  async start(config) {
    this.server = await serve(async (req, res) => {
      const served = this.auth.serve(req, res);
      const user = await this.auth.authenticate(req);
      this.onArrival?.();
      if (!(await served)) res.end(JSON.stringify(user ?? null));
    });
    await this.restart(config);
    this.localId = (await this.auth.users.create({ login: 'ann', password: PASSWORD })).id;
  }

  async restart({ logins, roles }) {
    for (const { abort } of this.held.splice(0)) abort();
    await this.auth?.close();
    const issuers = logins.flatMap((name) => ISSUERS[name] ?? []);
    this.auth = createAuth({
      baseUrl: this.server.url,
      sources: [
        ...(logins.includes('password') ? [password({ sendMail() {} })] : []),
        shibboleth({ trust: { secret: SECRET }, issuers, required: ['affiliation'], attributes: ['uid'] }),
      ],
      roles: Object.fromEntries(roles.map((role) => [role, RULES[role]])),
      rolesLapseAfter: LAPSE,
      store: { ...this.store, close: async () => {} },
      session: {
        idleTimeout: LIFETIMES.session,
        absoluteTimeout: LIFETIMES.session,
        rememberFor: LIFETIMES.device,
        rememberSso: true,
      },
      hooks: { allowLogin: ({ attributes }) => !this.vetoPasswords && !attributes.uid?.includes('leaver') },
      plugins: [admin()],
      logger: { warn() {}, error() {} },
    });
  }

  async stop() {
    await Promise.all([this.server?.stop(), this.auth?.close()]);
    await this.store.close();
  }

  browser() {
    return createClient(this.server.url, { headers: { Accept: 'application/json' } });
  }

  /** The roles that a request with these headers has, or null, with the cookies that it was given. */
  async ask(headers) {
    const browser = this.browser();
    const user = (await browser.get('/', { headers })).json();
    return { roles: user && [...user.roles].sort(), cookies: browser.cookies() };
  }

  /** Resolves to a function that gives the roles of the socket's next message. */
  async openSocket(cookie) {
    const upgrade = Object.assign(new IncomingMessage(new Socket()), { headers: { upgrade: 'websocket', cookie } });
    const message = async () => (await this.auth.authenticate(upgrade))?.roles.toSorted() ?? null;
    await message();
    return message;
  }

  /** Sends a POST but for its last byte, and waits until the app has looked at its headers. */
  async hold(path, cookie, json, note) {
    await new Promise((resolve) => {
      this.onArrival = resolve;
      this.held.push({ ...note, ...holdRequest(this.server.url + path, { cookie }, json) });
    });
  }
}
