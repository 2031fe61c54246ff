import type { Services } from '../services.js';
import type { Account } from '../store/store.js';

/** Tells the audit trail how an account's mapped roles differ from `before`, if they do. */
export function reportRoles({ emit }: Services, before: readonly string[], { id, roles }: Account): void {
  const [had, has] = [new Set(before), new Set(roles)];
  const added = roles.filter((role) => !had.has(role));
  const removed = before.filter((role) => !has.has(role));
  if (added.length + removed.length > 0) emit({ type: 'roles', userId: id, by: 'map', added, removed });
}
