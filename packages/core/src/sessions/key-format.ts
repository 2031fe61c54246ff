/** It tells these keys from the app's other bearer tokens, and lets secret scanners find them. */
export const API_KEY_PREFIX = 'shibkit_';

const KEY = new RegExp(`^${API_KEY_PREFIX}[\\w-]{43}$`);
const KEY_IN_URL = new RegExp(`(?<=[?&])key=${API_KEY_PREFIX}[^&]*&?`, 'g');

export const isApiKey = (text: string): boolean => KEY.test(text);

/** For a URL that is going to be kept, or to pass through an IdP's logs. */
export const withoutApiKey = (url: string): string => url.replace(KEY_IN_URL, '');
