import { expressAuth } from '@shibkit/express';
import { koaAuth } from '@shibkit/koa';
import express from 'express';
import Koa from 'koa';
import { expect, it } from 'vitest';
import { authWith } from '../../../core/test/site.js';

// The names are read where tracers read them.
it.each([
  ['Express', expressAuth, express, (app) => app.router.stack],
  ['Koa', koaAuth, () => new Koa(), (app) => app.middleware],
])('gives each middleware a name of its own in %s', (_, adapt, createApp, layersOf) => {
  const guards = adapt(authWith({ roles: { editor: { uid: 'ann' } }, permissions: { editor: ['edit'] } }));
  const app = createApp()
    .use(guards.middleware)
    .use(guards.requireLogin())
    .use(guards.requireRole('editor'))
    .use(guards.requirePermission('edit'))
    .use(guards.protect([{ path: '/notes', login: true }]));
  expect(layersOf(app).map(({ name }) => name)).toEqual([
    'shibkit',
    'shibkit.requireLogin',
    'shibkit.requireRole',
    'shibkit.requirePermission',
    'shibkit.protect',
  ]);
});
