import { ShibkitError } from '../errors.js';
import type { Services } from '../services.js';
import type { Account, Store } from '../store/store.js';
import { keepsPasswords } from './create.js';
import { emailKey } from './keys.js';
import { modifyUnder } from './mandate.js';
import { existingAccount } from './records.js';
import type { Revoker } from './revoker.js';
import { ending } from './states.js';

/** Replaces the password of a local account. One write changes it and ends what the old one had opened. */
export class Passwords {
  constructor(
    private readonly store: Store,
    private readonly services: Services,
    private readonly revoker: Revoker,
  ) {}

  async set(id: string, password: string): Promise<void> {
    const { passwordHash } = await this.hash(await existingAccount(this.store, id), password);
    await this.write(id, (account) => ({ passwordHash, ...ending(account) }));
  }

  /**
   * For whoever has proved that they read the account's mail. If nobody had before, someone else may have made the
   * account, so every other way into it goes too. `isSelfMade` is the answer for an account that does not say.
   */
  async reset(id: string, password: string, isSelfMade: boolean): Promise<void> {
    const read = await existingAccount(this.store, id);
    const { passwordHash, source } = await this.hash(read, password);
    const [holder] = read.email ? await this.store.findAccounts([emailKey(read.email)]) : [];
    const { before, after } = await this.write(id, (account) => ({
      passwordHash,
      ...ending(account, { keys: true }),
      emailConfirmed: !holder || holder.id === id,
      identifiers: account.identifiers.filter(
        (own) => own.source === source || (account.emailConfirmed ?? !isSelfMade),
      ),
    }));
    await this.revoker.keys(id);
    const unlinked = before.identifiers.filter((own) => !after.identifiers.includes(own));
    for (const other of new Set(unlinked.map((own) => own.source))) {
      this.services.emit({ type: 'account.unlinked', userId: id, source: other });
    }
  }

  private async hash(account: Account, password: string) {
    const source = this.sourceOf(account);
    return { source: source.id, passwordHash: await source.hashPassword?.(password, account) };
  }

  private sourceOf({ identifiers }: Account) {
    const own = this.services.sources.credentials.find(
      ({ source }) => keepsPasswords(source) && identifiers.some((each) => each.source === source.id),
    );
    if (!own) throw new ShibkitError('INPUT_INVALID', 'This account does not log in with a local password.');
    return own.source;
  }

  private async write(id: string, change: (account: Account) => Partial<Account>) {
    const result = await modifyUnder(this.services.mandate(), this.store, id, (account) => {
      // The password login may have been unlinked while the hash was computed.
      this.sourceOf(account);
      return change(account);
    });
    await this.revoker.browsers(id);
    await this.revoker.mailedTokens(id);
    this.services.emit({ type: 'account.password', userId: id });
    return result;
  }
}
