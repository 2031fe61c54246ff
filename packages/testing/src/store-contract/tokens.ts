import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import {
  AWKWARD_TEXTS,
  assertSame,
  type Checks,
  keyOf,
  NOW,
  revised,
  sampleAccount,
  sampleToken,
  times,
} from './samples.js';

export const tokenChecks: Checks = {
  async "finds a token by hash and by link, with its account's current summary"(store) {
    const ann = sampleAccount('ann', { name: '🦊', email: 'a@example.org', record: { id: 1 }, roles: ['editor'] });
    const link = keyOf('sso');
    const token = sampleToken('t', { accountId: ann.id, link, expiresAt: Number.MAX_SAFE_INTEGER });
    await store.createAccounts([ann]);
    assert.equal(await store.createToken(token), true);
    await store.findToken({ hash: token.hash });
    const next = revised(ann, { status: 'suspended', grants: ['admin'], rolesBySource: { sso: ['editor'] } });
    await store.updateAccount(next);

    for (const key of [{ hash: token.hash }, { link }]) {
      const found = await store.findToken(key);
      assertSame(found?.token, token);
      for (const field of [
        'id',
        'status',
        'login',
        'rolesBySource',
        'name',
        'email',
        'roles',
        'grants',
        'attributes',
        'record',
      ] as const) {
        assertSame(found?.account?.[field], next[field]);
      }
    }
  },

  async 'keeps the fields of format 2, or else the parcel that they come in'(store) {
    const logins = [
      { source: 'sso', issuer: '語', refused: 'LOGIN_VETOED' as const, vouched: { seenAt: NOW, version: 1 } },
    ];
    const ended = { sessions: 1, at: NOW };
    const added = { logins, ended, emailConfirmed: false, linkTo: { accountId: randomUUID(), version: 1 } };
    // For any other store, core puts them in here.
    const packed = { rolesBySource: { sso: [], ':format-2': [JSON.stringify(added)] } };
    const ann = sampleAccount('ann', store.format === 2 ? added : packed);
    const token = sampleToken('t', { accountId: ann.id });
    await store.createAccounts([ann]);
    await store.createToken(token);
    assertSame(await store.getAccount(ann.id), ann);
    const summary = (await store.findToken({ hash: token.hash }))?.account;
    for (const field of ['logins', 'ended', 'rolesBySource'] as const) assertSame(summary?.[field], ann[field]);
  },

  async 'finds an expired token, and one without an account, with its data intact'(store) {
    const token = sampleToken('t', { kind: 'a "b" \\', expiresAt: 1, data: { texts: AWKWARD_TEXTS, none: null } });
    await store.createToken(token);
    assertSame(await store.findToken({ hash: token.hash }), { token });
  },

  async 'finds and deletes no token by a key that is unknown or malformed'(store) {
    const { hash } = sampleToken('t');
    await store.createToken(sampleToken('t'));
    for (const other of ['', keyOf('other'), hash.toUpperCase(), `${hash} `, `${hash}\0`, ...AWKWARD_TEXTS]) {
      assert.equal(await store.findToken({ hash: other }), undefined);
      assert.equal(await store.findToken({ link: other }), undefined);
      for (const which of [{ hash: other }, { link: other }, { accountId: other }]) {
        assert.equal(await store.deleteTokens(which), 0);
      }
    }
    assert.equal(await store.findToken({ link: hash }), undefined);
  },

  async 'refuses a token whose hash or link is taken, but takes many without a link'(store) {
    const link = keyOf('sso');
    await store.createToken(sampleToken('a', { link }));
    assert.equal(await store.createToken(sampleToken('a', { kind: 'other' })), false);
    assert.equal(await store.createToken(sampleToken('b', { link })), false);
    assert.equal(await store.createToken(sampleToken('b')), true);
    assert.equal(await store.createToken(sampleToken('c')), true);
    assertSame(await store.findToken({ link }), { token: sampleToken('a', { link }) });
  },

  async 'changes only the given fields of a token, and does not bring a deleted one back'(store) {
    const token = sampleToken('t', { data: { old: 1 } });
    const { hash } = token;
    await store.createToken(token);
    await store.updateToken(hash, {});
    await store.updateToken(hash, { usedAt: 0, expiresAt: undefined });
    assertSame(await store.findToken({ hash }), { token: { ...token, usedAt: 0 } });
    await store.updateToken(hash, { expiresAt: 5, data: { new: 2 } });
    assertSame(await store.findToken({ hash }), { token: { ...token, usedAt: 0, expiresAt: 5, data: { new: 2 } } });
    assert.equal(await store.deleteTokens({ hash }), 1);
    await store.updateToken(hash, { usedAt: 1 });
    assert.equal(await store.findToken({ hash }), undefined);
  },

  async "lists and deletes an account's tokens, of one kind or of all"(store) {
    const [ann, bob] = [sampleAccount('ann'), sampleAccount('bob')];
    await store.createAccounts([ann, bob]);
    const accountId = ann.id;
    const third = sampleToken('a', { accountId, createdAt: 30 });
    const first = sampleToken('b', { accountId, createdAt: 4 });
    const second = sampleToken('c', { accountId, createdAt: 20, kind: 'api-key' });
    const others = sampleToken('d', { accountId: bob.id });
    for (const token of [third, first, second, others]) await store.createToken(token);

    assertSame(await store.listTokens({ accountId }), [first, second, third]);
    assertSame(await store.listTokens({ accountId, kind: 'session' }), [first, third]);
    assertSame(await store.listTokens({ accountId: randomUUID() }), []);
    assert.equal(await store.deleteTokens({ accountId, kind: 'api-key' }), 1);
    assert.equal(await store.deleteTokens({ accountId }), 2);
    assertSame(await store.listTokens({ accountId: bob.id }), [others]);
  },

  async 'frees the link of a deleted token'(store) {
    const link = keyOf('sso');
    await store.createToken(sampleToken('a', { link }));
    assert.equal(await store.deleteTokens({ link }), 1);
    assert.equal(await store.findToken({ hash: keyOf('a') }), undefined);
    assert.equal(await store.createToken(sampleToken('b', { link })), true);
  },

  async 'purges every token whose time has come, and no other'(store) {
    const ann = sampleAccount('ann');
    await store.createAccounts([ann]);
    const tokens = times(1100, (n) => sampleToken(`t${n}`, { accountId: ann.id, expiresAt: NOW + 1 - n }));
    for (const token of tokens) await store.createToken(token);
    await store.purge(NOW);
    assertSame(await store.listTokens({ accountId: ann.id }), tokens.slice(0, 1));
  },
};
