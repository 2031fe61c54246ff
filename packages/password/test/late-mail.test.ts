import { expect, it, vi } from 'vitest';
import { ANN, startSite } from './site.js';

it('limits the mails to one address also when each times out, since they may all arrive', async () => {
  const sendMail = vi.fn(() => new Promise(() => {}));
  const site = await startSite({ sendMail, mailTimeout: 1, limits: { perRecipient: 1 } });
  await site.auth.users.create(ANN);
  for (let i = 0; i < 4; i++) await site.post('/forgot', { email: ANN.email }).then(site.settled);
  expect(sendMail).toHaveBeenCalledTimes(2);
});
