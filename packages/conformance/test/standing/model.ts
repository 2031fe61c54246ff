// The rules of standing in docs/security.md, as naively as they can be put. It knows when everything really happened,
// keeps every credential for ever, and has no store, no versions and no races.
export const DAY = 86_400;
export const LAPSE = 30 * DAY;
export const LIFETIMES = { session: 50 * DAY, device: 70 * DAY, key: Number.POSITIVE_INFINITY };

export const newAccount = () => ({ grants: new Set(), suspended: false, endedAt: 0 });

export class Model {
  now = 0;
  config = { logins: ['A', 'B', 'password'], roles: ['admin', 'payer', 'local', 'fromA', 'auditor'] };
  logins = { password: { name: 'password', account: newAccount(), at: 0, roles: [] } };
  credentials = [];

  /** The roles that a credential has now, or null if it opens nothing. */
  access({ kind, login, at, ended, earned }) {
    if (ended || this.now > at + LIFETIMES[kind] || login.account.suspended) return null;
    if (login.refused || !this.config.logins.includes(login.name)) return null;
    const hasLapsed = kind !== 'session' && this.now > login.at + LAPSE;
    const mapped = hasLapsed ? [] : login.roles.filter((role) => role !== 'payer' || earned);
    return this.config.roles.filter((role) => mapped.includes(role) || login.account.grants.has(role)).sort();
  }

  /** Presents a statement: an SP session, or a password just typed. Returns its login if that is admitted. */
  present(statement) {
    const { name, at, flaw, entitled } = statement;
    if (!this.config.logins.includes(name)) return undefined;
    const known = this.logins[name];
    const isEnded = statement.ended || at < known?.account.endedAt;
    const isNewest = !known || at >= known.at;
    if (known && isNewest && (flaw === 'lacking' || (flaw === 'vetoed' && !isEnded)))
      Object.assign(known, { at, refused: true });
    if (flaw || isEnded || known?.account.suspended) return undefined;

    this.logins[name] ??= { name, account: newAccount() };
    const due = { admin: entitled, payer: entitled, local: name === 'password', fromA: name === 'A' };
    const roles = this.config.roles.filter((role) => due[role]);
    if (isNewest) Object.assign(this.logins[name], { at, refused: false, roles });
    return this.logins[name].refused ? undefined : this.logins[name];
  }

  issue(kind, login, statement) {
    const earned = kind === 'session' && statement.mfa && statement.entitled;
    const credential = { kind, login, statement, earned, at: this.now };
    this.credentials.push(credential);
    return credential;
  }

  /** Ends the chosen credentials, and the SP sessions that they came from. */
  end(isChosen) {
    for (const credential of this.credentials.filter((each) => !each.ended && isChosen(each))) {
      credential.ended = true;
      if (credential.statement) credential.statement.ended = true;
    }
  }

  endAll(account, { keys }) {
    account.endedAt = this.now;
    this.end(({ kind, login }) => login.account === account && (keys || kind !== 'key'));
  }

  link(name) {
    const { account } = this.logins.password;
    if (!this.config.logins.includes(name)) return false;
    this.logins[name] ??= { name, account, at: 0, roles: [] };
    return this.logins[name].account === account;
  }

  unlink(name) {
    this.end(({ login }) => login === this.logins[name]);
    delete this.logins[name];
  }
}
