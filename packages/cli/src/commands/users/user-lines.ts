import type { UserRecord } from '@shibkit/core';
import { tableLines } from '../../terminal/output.js';

const HEADINGS = ['LOGIN', 'STATUS', 'SOURCE', 'ROLES', 'NAME', 'EMAIL', 'ID'];

const cellsOf = ({ login, status, source, roles, name = '', email = '', id }: UserRecord) => [
  login,
  status,
  source,
  roles.join(','),
  name,
  email,
  id,
];

/** A table. To go on with one, pass the `widths` that its first part filled in. */
export const userLines = (users: readonly UserRecord[], widths: number[] = []): string[] =>
  tableLines([...(widths.length > 0 ? [] : [HEADINGS]), ...users.map(cellsOf)], widths);
