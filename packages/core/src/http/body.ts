import type { IncomingMessage } from 'node:http';

export const FORM = 'application/x-www-form-urlencoded';

export const mediaTypeOf = ({ headers }: IncomingMessage): string =>
  headers['content-type']?.split(';', 1)[0]?.trim().toLowerCase() ?? '';

/** Whether a body parser has taken the stream already. */
export const isConsumed = (req: IncomingMessage): boolean => req.readableEnded || req.readableDidRead;

/** The most that a built-in route takes. */
export const MAX_BODY = 64 * 1024;

export const mayHaveBody = ({ method, headers }: IncomingMessage): boolean =>
  (method !== 'GET' && method !== 'HEAD') || Boolean(headers['content-length'] || headers['transfer-encoding']);
