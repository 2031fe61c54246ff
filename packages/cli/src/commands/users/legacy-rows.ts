import type { NewUser } from '@shibkit/core';
import { inputError } from '../../terminal/failure.js';
import { quoted } from '../../terminal/safe-text.js';

export interface Row {
  /** Undefined for NULL, an empty cell, or a column that is not there. */
  get(column: string): string | undefined;
  has(column: string): boolean;
}

/** A row in shibkit's terms. Someone with an `authSource` logs in through it, and has no password of their own. */
export interface LegacyUser extends Pick<NewUser, 'login' | 'name' | 'email' | 'status' | 'awaiting'> {
  digest?: string;
  salt?: string;
  admin?: boolean;
  authSource?: string;
}

interface Format {
  /** The columns by which its export is known. */
  required: string[];
  /** A string says why the row is no user. */
  read(row: Row): LegacyUser | string;
}

type State = Pick<NewUser, 'status' | 'awaiting'>;

function oneOf<Value>(row: Row, column: string, meanings: Record<string, Value>): Value {
  const cell = row.get(column);
  const meaning = new Map(Object.entries(meanings)).get(wholeNumber(cell)?.toLowerCase() ?? '');
  if (meaning !== undefined) return meaning;
  const known = Object.keys(meanings).filter(Boolean).join(', ');
  throw inputError(`${column} is ${cell === undefined ? 'empty' : quoted(cell)}, but must be one of ${known}.`);
}

/** A data frame writes 1.0 in a column that has NULLs. */
const wholeNumber = (cell: string | undefined) => cell?.replace(/^(\d+)[.,]0+$/, '$1');

function loginOf(row: Row): string {
  const login = row.get('login');
  if (login) return login;
  throw inputError('login is empty.');
}

// MySQL, PostgreSQL and SQLite each have their own spelling.
const BOOLEANS = { 1: true, t: true, true: true, yes: true, 0: false, f: false, false: false, no: false, '': false };

const REDMINE_TYPES = {
  user: '',
  '': '',
  anonymoususer: 'the anonymous user',
  group: 'a group',
  groupanonymous: 'a group',
  groupnonmember: 'a group',
};

const REDMINE_STATUSES: Record<string, State | string> = {
  0: 'the anonymous user',
  1: { status: 'active' },
  2: { status: 'pending', awaiting: 'approval' },
  3: { status: 'suspended' },
};

const redmine: Format = {
  required: ['login', 'hashed_password', 'status'],
  read(row) {
    const state = oneOf(row, 'type', REDMINE_TYPES) || oneOf(row, 'status', REDMINE_STATUSES);
    if (typeof state === 'string') return state;
    return {
      ...state,
      login: loginOf(row),
      name: [row.get('firstname'), row.get('lastname')].filter(Boolean).join(' ') || undefined,
      // Redmine 3.0 moved it to email_addresses.address.
      email: row.get('mail') ?? row.get('address'),
      digest: row.get('hashed_password'),
      salt: row.get('salt'),
      admin: oneOf(row, 'admin', BOOLEANS),
      authSource: wholeNumber(row.get('auth_source_id')),
    };
  },
};

const PENDING: State = { status: 'pending', awaiting: 'email' };

const RESTFUL_STATES: Record<string, State | string> = {
  passive: { status: 'passive' },
  pending: PENDING,
  active: { status: 'active' },
  suspended: { status: 'suspended' },
  deleted: 'deleted',
};

/** The generator adds `state` only with --stateful, and the activation columns only with --include-activation. */
function restfulState(row: Row): State | string {
  if (row.has('state')) {
    const state = oneOf(row, 'state', RESTFUL_STATES);
    if (state !== RESTFUL_STATES.suspended || !row.has('activated_at') || row.get('activated_at')) return state;
    return { status: 'suspended', awaiting: row.get('activation_code') ? 'email' : 'approval' };
  }
  if (row.get('deleted_at')) return 'deleted';
  const waits = row.has('activated_at') ? !row.get('activated_at') : row.get('activation_code');
  return waits ? PENDING : { status: 'active' };
}

const restfulAuthentication: Format = {
  required: ['login', 'crypted_password', 'salt'],
  read(row) {
    const state = restfulState(row);
    if (typeof state === 'string') return state;
    const [name, email, digest, salt] = ['name', 'email', 'crypted_password', 'salt'].map(row.get);
    return { ...state, login: loginOf(row), name, email, digest, salt };
  },
};

export const FORMATS = { redmine, 'restful-authentication': restfulAuthentication };
export type FormatName = keyof typeof FORMATS;
