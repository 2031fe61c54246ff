import type { Credential } from './standing.js';

/**
 * Names the credential that a request came with, so that its standing can be asked later: for a socket's message, or
 * from another library's session. It is plain JSON, and must be kept where the client cannot change it.
 */
export interface Ticket {
  userId: string;
  /** The hash of a session, or of an API key. */
  session?: string;
  key?: string;
  /** For a credential that no store holds. */
  credential?: Credential;
  /** When such a credential was checked. */
  issuedAt?: number;
}
