import type { CredentialsSource } from '@shibkit/core';
import { configError, type Link, type Plugin, type PluginParts } from '@shibkit/core/toolkit';
import { Applications } from './applications.js';
import { announceLink, type Context, SOURCE_ID } from './context.js';
import { createHasher, isReadable } from './hashes/hasher.js';
import { Outbox } from './mail/outbox.js';
import { testTransport } from './mail/test-transport.js';
import { type PasswordOptions, parseSettings } from './options.js';
import { TEXT } from './pages/text.js';
import { checkPassword } from './password-rules.js';
import { activateRoutes } from './routes/activate.js';
import { changeRoutes } from './routes/change.js';
import { forgotRoutes, resetRoutes } from './routes/reset.js';
import { signupRoutes } from './routes/signup.js';

/**
 * Local accounts, with their pages. It goes in `sources`, and needs a store.
 *
 * @example
 * sources: [password({ registration: 'email', sendMail: createTransport('smtp://localhost') })]
 */
export function password(options: PasswordOptions = {}): CredentialsSource & Plugin {
  const settings = parseSettings(options);
  const hasher = createHasher(settings);
  const outboxes: Outbox[] = [];

  return {
    kind: 'credentials',
    id: SOURCE_ID,
    // To core this means that no login makes an account. Signing up is a route of its own.
    registration: 'closed',
    attributes: [],
    supplies: [],

    async verify({ password, account }, { log }) {
      const stored = account?.passwordHash;
      if (stored && !isReadable(stored)) {
        log.warn('password hash', 'An account has a passwordHash that is neither argon2 nor from legacyHash().');
      }
      const { matches, upgrade } = await hasher.check(password, stored);
      if (!account || !matches) return undefined;
      return { source: SOURCE_ID, identifiers: account.identifiers, attributes: {}, passwordHash: upgrade };
    },

    async hashPassword(password, profile) {
      checkPassword(password, profile, settings.minLength);
      return hasher.hash(password);
    },

    testConnection: async () => testTransport(settings.sendMail),

    setup(kit) {
      if (!kit.store) throw configError('password()', 'needs a store.');
      const outbox = new Outbox(kit, settings);
      outboxes.push(outbox);
      return partsFor({ kit, settings, hasher, outbox, applications: new Applications(kit.store) });
    },

    async close() {
      await Promise.all(outboxes.map((outbox) => outbox.drain()));
    },
  };
}

function partsFor(context: Context): PluginParts {
  const { registration, sendMail } = context.settings;
  const label = (key: 'change' | 'forgot' | 'signup') => ({ en: TEXT.en[key], ja: TEXT.ja[key] });
  const routes = changeRoutes(context);
  const links: Link[] = [{ on: 'account', path: '/password', label: label('change'), source: SOURCE_ID }];
  if (sendMail) {
    routes.push(...forgotRoutes(context), ...resetRoutes(context));
    links.push({ on: 'login', path: '/forgot', label: label('forgot') });
  }
  if (registration !== 'closed') {
    routes.push(...signupRoutes(context));
    links.push({ on: 'login', path: '/signup', label: label('signup') });
  }
  if (registration === 'email') routes.push(...activateRoutes(context));
  return {
    routes,
    links,
    onEvent: (event) =>
      sendMail && event.type === 'account.linked' && announceLink(context, event.userId, event.source),
  };
}
