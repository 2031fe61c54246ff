// A whole site on Koa: SSO, passwords, the admin pages and a guarded route, with every limit at its default.
import { admin } from '@shibkit/admin';
import { createAuth } from '@shibkit/core';
import { koaAuth } from '@shibkit/koa';
import { password } from '@shibkit/password';
import { sqlStore } from '@shibkit/sql';
import Koa from 'koa';
import type { Library } from '../server.js';
import { shibkitConfig } from '../workload.js';

export async function app(_library: Library, database = '') {
  const config = shibkitConfig();
  const auth = createAuth({
    ...config,
    sources: [...config.sources, password()],
    store: sqlStore(database),
    plugins: [admin()],
    logger: { warn() {}, error() {} },
  });
  const { middleware, requireRole } = koaAuth(auth);
  const koa = new Koa();
  // Koa would print each connection that a flood drops.
  koa.silent = true;
  koa.use(middleware).use(requireRole('member'));
  koa.use((ctx) => {
    ctx.body = ctx.state.user.login;
  });
  return koa.callback();
}
