import { memoryStore } from '@shibkit/core';
import { kitOf } from '@shibkit/core/toolkit';
import { expect, it } from 'vitest';
import { startSite } from './site.js';

it('starts a burst of logins a few in each turn of the event loop, in order', async () => {
  const { takeTurn } = kitOf((await startSite({ store: memoryStore() })).auth);
  let turn = 0;
  let timer = setImmediate(function count() {
    turn++;
    timer = setImmediate(count);
  });
  const turns = await Promise.all(Array.from({ length: 12 }, () => takeTurn({ clientAddress: 'a' }, async () => turn)));
  clearImmediate(timer);
  expect(turns).toEqual([0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2]);
});
