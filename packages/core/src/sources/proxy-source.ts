import type { IncomingMessage } from 'node:http';
import type { HeaderFormat } from '../attributes/header-values.js';
import { configError, ShibkitError } from '../errors.js';
import { HeaderPlan } from './header-plan.js';
import { attributesRead } from './identity-rules.js';
import type { ProxyDialect, ProxySettings } from './proxy-dialect.js';
import type { SourceContext, SsoAnswer, SsoSource } from './source.js';
import { createTrust } from './trust.js';

/** How a source that reads headers is set up, for tools that write or check the proxy's configuration. */
export interface ProxyDescription {
  /** Which function made the source, such as 'shibboleth' or 'authelia'. */
  proxy: string;
  settings: ProxySettings;
  /** Every attribute that is read, with its header and the option that names it. */
  reads: { attribute: string; header: string; format: HeaderFormat; neededBy: string }[];
  /** The headers that describe the login itself. */
  login: ProxyDialect['login'];
}

export interface ProxySource extends SsoSource {
  /** The result holds the secret. */
  describe(context: SourceContext): ProxyDescription;
}

const ANONYMOUS: SsoAnswer = { status: 'anonymous' };
const SILENT: SsoAnswer = { status: 'silent' };

/** The machinery of every source that takes a user from a proxy's headers. */
export function proxySource(settings: ProxySettings, dialect: ProxyDialect): ProxySource {
  const { id, label, registration, attributes } = settings;
  const trust = createTrust(settings.trust);
  const plans = new WeakMap<SourceContext, HeaderPlan>();

  const credentials = [settings.trust.header, dialect.login.sessionId, 'Cookie'].map((name) => name?.toLowerCase());
  for (const [attribute, path] of attributesRead(settings, new Map())) {
    const header = dialect.headerOf(attribute)?.header.toLowerCase();
    const option = `${dialect.name}(): ${path}`;
    if (!header) throw configError(option, `reads "${attribute}", which has no header. Add it to "headers".`);
    if (credentials.includes(header)) throw configError(option, `reads "${attribute}", a credential. Remove it.`);
  }

  function planFor(context: SourceContext): HeaderPlan {
    let plan = plans.get(context);
    if (!plan) {
      plan = new HeaderPlan(settings, dialect, context.wanted);
      plans.set(context, plan);
    }
    return plan;
  }

  function identify(request: IncomingMessage, context: SourceContext): SsoAnswer {
    const plan = planFor(context);
    const received = plan.reader.read(request.rawHeaders);

    const distrust = trust.check(request.socket.remoteAddress, received[plan.secretSlot]);
    if (distrust) {
      if (received.some((value) => value !== undefined)) {
        const peer = request.socket.remoteAddress;
        context.log.warn(distrust.message, distrust.message, { code: distrust.code, source: id, peer });
      }
      const expected = dialect.cookie !== undefined && request.headers.cookie?.includes(dialect.cookie);
      return { status: 'silent', cause: distrust, expected };
    }

    const presence = plan.presence(received);
    if (presence !== 'someone') return presence === 'nobody' ? ANONYMOUS : SILENT;
    try {
      return { status: 'identified', identity: plan.identity(received) };
    } catch (error) {
      if (!(error instanceof ShibkitError)) throw error;
      context.log.warn(`${id} ${error.code}`, error.message, { code: error.code, source: id });
      const identity = error.code === 'ATTRIBUTE_REQUIRED' ? plan.identityDespiteRequired(received) : undefined;
      return { status: 'refused', cause: error, ...(identity && { identity }) };
    }
  }

  return {
    kind: 'sso',
    id,
    label,
    registration,
    attributes,
    supplies: dialect.supplies,
    checksScopes: dialect.checksScopes,
    issuerPolicy: { allowed: settings.issuers, aliases: settings.issuerAliases },
    notifications: dialect.notifications,
    loginUrl: dialect.loginUrl,
    logoutUrl: dialect.logoutUrl,
    identify,
    stamp(request, context) {
      const plan = planFor(context);
      return plan.stamp(plan.reader.read(request.rawHeaders));
    },
    cameThroughProxy({ socket, headers }) {
      if (settings.trust.proxies) return trust.isProxy(socket.remoteAddress);
      const sent = headers[settings.trust.header.toLowerCase()];
      return typeof sent === 'string' && trust.check(socket.remoteAddress, sent) === undefined;
    },
    describe: (context) => ({
      proxy: dialect.name,
      settings: structuredClone(settings),
      reads: planFor(context).reads,
      login: { ...dialect.login },
    }),
    testConnection: async () => ({
      ok: true,
      message: 'This source reads headers and has no connection of its own. Log in through it to test the proxy.',
    }),
  };
}
