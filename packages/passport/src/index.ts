export * from '@shibkit/core';
export { shibkitRoutes } from './routes.js';
export { type ShibkitAuthenticateOptions, type ShibkitFailure, ShibkitStrategy } from './strategy.js';
export type { Verify } from './verify.js';
