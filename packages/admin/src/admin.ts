import { configError, oneOrMore, type Plugin, parseOptions, positiveInteger, text } from '@shibkit/core/toolkit';
import * as v from 'valibot';
import { Administrators } from './administrators.js';
import { accountRoutes } from './routes/account.js';
import { keyRoutes } from './routes/keys.js';
import { sourceRoutes } from './routes/sources.js';
import { unlinkRoutes } from './routes/unlink.js';
import { userRoutes } from './routes/user.js';
import { userListRoutes } from './routes/user-list.js';

export interface AdminOptions {
  /** The role that opens /auth/admin; 'admin' by default. */
  role?: string;
  /** What /auth/admin demands besides the role, as a guard does. */
  authnContext?: string | readonly string[];
  maxAge?: number;
  /** Users on one page; 50 by default. */
  pageSize?: number;
}

const schema = v.strictObject({
  role: v.optional(text, 'admin'),
  authnContext: v.exactOptional(oneOrMore(text)),
  maxAge: v.exactOptional(positiveInteger),
  pageSize: v.optional(v.pipe(positiveInteger, v.maxValue(1000)), 50),
});

/**
 * Adds /auth/admin for administrators and /auth/account for every user. It goes in `plugins`, and needs a store.
 *
 * @example
 * createAuth({ baseUrl, sources, store, roles: { admin: false }, plugins: [admin()] });
 */
export function admin(options: AdminOptions = {}): Plugin {
  const { role, pageSize, ...stepUp } = parseOptions(schema, options, 'admin()');
  return {
    id: 'admin',
    needsStore: true,
    setup(kit) {
      if (!kit.store) throw configError('admin()', 'needs a store.');
      if (!kit.roles.isDeclared(role)) {
        const fix = `Give it a rule in "roles", or declare it as one that is given by hand: roles: { ${role}: false }.`;
        throw configError('admin(): role', `"${role}" is not declared. ${fix}`);
      }
      const context = { kit, role, pageSize, administrators: new Administrators(kit, kit.store, role, stepUp) };
      const forAdministrators = [...userListRoutes(context), ...userRoutes(context), ...sourceRoutes(context)];
      return {
        linking: true,
        routes: [
          ...forAdministrators.map((route) => ({ ...route, requires: { role, ...stepUp } })),
          ...accountRoutes(context),
          ...keyRoutes(context),
          ...unlinkRoutes(context),
        ],
      };
    },
  };
}
