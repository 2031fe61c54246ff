// Creates an account for each message, and answers with its login or with the error.
import { createAuth, shibboleth } from '@shibkit/core';
import { sqlStore } from '@shibkit/sql';

const auth = createAuth({
  baseUrl: 'https://app.example.org',
  sources: [shibboleth({ trust: { secret: 'a-secret-of-more-than-16-characters' } })],
  store: sqlStore(process.argv[2]),
});

process.on('message', async (message) => {
  if (message.uid) return process.getuid() === 0 && process.setuid(message.uid);
  await auth.users.list();
  const { login, message: error } = await auth.users.create({ login: message }).catch((failure) => failure);
  return process.send(login ?? error);
});
