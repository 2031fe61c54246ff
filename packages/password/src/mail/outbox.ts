import { randomInt } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { ShibkitError } from '@shibkit/core';
import { type Kit, Queue } from '@shibkit/core/toolkit';
import type { Settings } from '../options.js';
import type { Letter } from './letters.js';

/** Plain text, with the field names that nodemailer uses. */
export interface Mail {
  /** Absent only for a transport that has a sender of its own. */
  from?: string;
  to: string;
  subject: string;
  text: string;
}

export type SendMail = ((mail: Mail) => unknown) | { sendMail(mail: Mail): unknown };

/** An IdP can put anything in `mail`, and nodemailer would take these characters for a list of addresses. */
const ONE_ADDRESS = /^[^\s@,;:<>()"\\]+@[^\s@,;:<>()"\\]+$/;
/** Within the ten seconds that Docker gives a process to stop. */
const CLOSE_TIMEOUT = 8000;

/** As a multiple of `limits.perRecipient`. */
const LATE_MAILS = 2;

class TimedOut extends Error {}

/** Sends mail after the request has been answered, so that neither its time nor its failure shows in the answer. */
export class Outbox {
  private readonly jobs = new Set<Promise<void>>();
  private readonly queue = new Queue('mails to send', { running: 8, waiting: 1000, patience: 600_000 });
  private closing = newController();

  constructor(
    private readonly kit: Kit,
    private readonly settings: Settings,
  ) {}

  get isFull(): boolean {
    return this.queue.isFull;
  }

  /** The wait is random, so that a second request cannot be timed to meet the work. */
  later(task: () => Promise<void>): void {
    const { signal } = this.closing;
    const job = sleep(randomInt(10, 100))
      .then(() => this.queue.run(task, { signal }))
      .catch((error) => this.report(error))
      .finally(() => this.jobs.delete(job));
    this.jobs.add(job);
  }

  /** `write` is not called for a recipient who has had enough, so the link that they hold stays good. */
  async send(kind: string, to: string | undefined, write: () => Letter | Promise<Letter>): Promise<void> {
    const { sendMail, limits } = this.settings;
    if (!sendMail || !to) return;
    if (!ONE_ADDRESS.test(to)) throw new Error("The account's email is not one address.");
    const key = `${kind} mail to ${to.toLowerCase()}`;
    const { perRecipient, window } = limits;
    const refund = await this.kit.limit({ key, max: perRecipient, window });
    let forget: typeof refund | undefined;
    try {
      // A mail that timed out may arrive all the same, so those have a count that is not given back.
      forget = await this.kit.limit({ key: `late ${key}`, max: perRecipient * LATE_MAILS, window });
      const mail = { ...this.sender(), to, ...(await write()) };
      await this.inTime(async () => (typeof sendMail === 'function' ? sendMail(mail) : sendMail.sendMail(mail)));
      this.kit.log.ended('mail');
    } catch (error) {
      if (error instanceof TimedOut) forget = undefined;
      await refund();
      throw error;
    } finally {
      await forget?.();
    }
  }

  /** Waits for the mail that is on its way. What is left after a few seconds is given up, and logged. */
  async drain(): Promise<void> {
    const giveUp = () => this.closing.abort(new Error('The app was closed before the mail server had taken it.'));
    const timer = setTimeout(giveUp, CLOSE_TIMEOUT);
    while (this.jobs.size > 0) await Promise.all(this.jobs);
    clearTimeout(timer);
    this.closing = newController();
  }

  private inTime(send: () => Promise<unknown>): Promise<unknown> {
    const { mailTimeout } = this.settings;
    const { signal } = this.closing;
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const settle = (finish: (value: unknown) => void) => (value: unknown) => {
        clearTimeout(timer);
        signal.removeEventListener('abort', onAbort);
        finish(value);
      };
      const onAbort = () => settle(reject)(signal.reason);
      const timer = setTimeout(
        settle(reject),
        mailTimeout * 1000,
        new TimedOut(`sendMail timed out after ${mailTimeout} s.`),
      );
      signal.addEventListener('abort', onAbort);
      send().then(settle(resolve), settle(reject));
    });
  }

  private sender(): Pick<Mail, 'from'> {
    const { from, sendMail } = this.settings;
    if (from) return { from };
    // Where nodemailer keeps the second argument of createTransport, which any `from` of ours would override.
    if (Object(sendMail)._defaults?.from) return {};
    return { from: `no-reply@${new URL(this.kit.urls.origin).hostname}` };
  }

  private report(error: unknown): void {
    const { log } = this.kit;
    if (error instanceof ShibkitError && error.code === 'TOO_MANY_ATTEMPTS') {
      log.warn('mail limit', 'A mail was not sent, since its recipient has reached limits.perRecipient.');
      return;
    }
    // The message alone: a mail service's error may carry the whole mail, and with it the link.
    const cause = (error instanceof Error ? error.message : String(error)).replace(/[\w-]{43,}/g, '…');
    log.error('mail', `A mail could not be sent, and the user can ask for it again. The cause: ${cause}`);
  }
}

/** Every mail that waits listens to it. */
function newController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}
