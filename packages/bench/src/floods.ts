const MIB = 2 ** 20;
const FORM = 'application/x-www-form-urlencoded';

export interface Flood {
  title: string;
  connections: number;
  path: string;
  type: string;
  /** What request `n` sends at once. */
  body(n: number): Buffer;
  /** How many more bytes it announces, and whether those come at one a second or never. */
  withheld?: number;
  drips?: boolean;
  /** Of the answer, only the status is read, and the connection is left open. */
  unread?: boolean;
}

function upload(title: string, text: () => string, rest: Partial<Flood> = {}): Flood {
  let body: Buffer | undefined;
  return { title, connections: 500, path: '/', type: FORM, body: () => (body ??= Buffer.from(text())), ...rest };
}

export const FLOODS: Flood[] = [
  upload('500 forms of 2 MiB of quotes, answers unread', () => `a=${'"'.repeat(2 * MIB - 2)}`, { unread: true }),
  upload('500 forms of 2 MiB, a byte short', () => `a=${'x'.repeat(2 * MIB - 3)}`, { withheld: 1 }),
  upload('500 forms with a field name of 6 MB', () => `${'%61'.repeat(2_000_000)}=x`),
  upload('500 forms at a byte a second', () => 'a=', { withheld: 1000, drips: true }),
  upload(
    '500 files of 2 MiB',
    () => `--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n${'x'.repeat(2 * MIB)}\r\n--b--\r\n`,
    { type: 'multipart/form-data; boundary=b' },
  ),
  {
    title: '200 wrong passwords',
    connections: 200,
    path: '/auth/login',
    type: FORM,
    body: (n) => Buffer.from(`login=user${n}&password=not+the+password`),
  },
];
