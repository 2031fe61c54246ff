// For those who write an adapter, a source, a store, a plugin or a tool. An app needs none of this.
export type { Ticket } from './accounts/ticket.js';
export {
  formatPersistentId,
  type PersistentId,
  parsePersistentId,
  parseScopedValue,
  type ScopedValue,
} from './attributes/identifiers.js';
export { digest, equalSecrets, randomToken } from './digest.js';
export { configError } from './errors.js';
export { probeWrite } from './health.js';
export { connectMiddleware, nodeIncoming } from './http/bare-node.js';
export type { Exchange } from './http/exchange.js';
export type { Fields } from './http/fields.js';
export type { Check, Decision } from './http/gateway.js';
export { createGuards, type Guards } from './http/guards.js';
export type { OutsideSession } from './http/outside-session.js';
export type { Kit, Link, Plugin, PluginParts, Route } from './http/plugin.js';
export { type Reply, sendReply } from './http/reply.js';
export { type ResourceOf, type RoleArguments, roleRequirement } from './http/requirement.js';
export type { Incoming } from './http/visit.js';
export { gatewayOf, kitOf } from './internals.js';
export { Queue, tooBusy } from './limits/queue.js';
export { callback, oneOrMore, parseInput, parseOptions, positiveInteger, text } from './options.js';
export type { HtmlPart } from './pages/html.js';
export type { Localized } from './pages/locale.js';
export type { Page } from './pages/render.js';
export { sourceId } from './sources/identity-rules.js';
export type { ProxyDescription, ProxySource } from './sources/proxy-source.js';
