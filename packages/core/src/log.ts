/** The part of pino's interface that shibkit uses. */
export interface Logger {
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

export const consoleLogger: Logger = {
  warn: (_fields, message) => console.warn(`shibkit: ${message}`),
  error: (fields, message) => console.error(`shibkit: ${message}`, 'err' in fields ? fields.err : ''),
};

export interface Log {
  /** Logs once a minute at most for each `topic`, with a count of the rest, so that no client can flood the log. */
  warn(topic: string, message: string, fields?: object): void;
  /** The same for each distinct message and cause within the topic. */
  error(topic: string, message: string, cause?: unknown): void;
}

export interface Journal extends Log {
  /** Says that what failed works again: the whole topic, or one error of it. */
  ended(topic: string, message?: string, cause?: unknown): void;
  /** Writes the counts that are still due. */
  flush(): void;
}

/** One thing that keeps happening. */
interface Trouble {
  topic: string;
  message: string;
  /** How often it has happened since it began, and how many of those the log does not have yet. */
  count: number;
  untold: number;
  /** Whether its end has been told in this minute, and whether it has worked since it last failed. */
  isOver: boolean;
  works?: boolean;
  write(fields: object, message: string): void;
  timer?: NodeJS.Timeout;
}

const QUIET_PERIOD = 60_000;
const MAX_TROUBLES = 100;
const OTHERS = 'others';
const MAX_CAUSES_OF_TOPIC = 10;

export const causeKey = (topic: string, message: string, cause: unknown): string =>
  [topic, message, cause instanceof Error ? cause.message : ''].join('\n');

export function createLog(logger: Logger): Journal {
  const troubles = new Map<string, Trouble>();
  const times = (count: number) => (count === 1 ? 'once' : `${count} times`);

  function tell(trouble: Trouble, news: string, fields: object, write = trouble.write): void {
    write({ ...fields, count: trouble.count }, `${trouble.message} (${news})`);
    trouble.untold = 0;
  }

  const tellCount = (trouble: Trouble) =>
    tell(trouble, `Again: ${times(trouble.untold)} since the last line, ${times(trouble.count)} in all.`, {});

  function tellEnd(trouble: Trouble): void {
    trouble.isOver = true;
    tell(trouble, `Over: it works again, after failing ${times(trouble.count)}.`, { ended: true }, warn);
  }

  /** Runs a minute after each line, so that a count is written although nothing more happens. */
  function review(key: string, trouble: Trouble): void {
    clearTimeout(trouble.timer);
    if (trouble.untold > 0) {
      if (trouble.works) tellEnd(trouble);
      else tellCount(trouble);
      trouble.isOver = trouble.works === true;
      watch(key, trouble);
      return;
    }
    troubles.delete(key);
    if (trouble.count > 1 && !trouble.isOver) {
      tell(trouble, `Not seen for a minute, after ${times(trouble.count)}.`, { ended: true }, warn);
    }
  }

  function watch(key: string, trouble: Trouble): void {
    trouble.timer = setTimeout(review, QUIET_PERIOD, key, trouble).unref();
  }

  function note(key: string, topic: string, message: string, fields: object, write: Trouble['write']): void {
    const known = troubles.get(key);
    if (known) {
      known.count++;
      known.untold++;
      known.works = false;
      return;
    }
    if (troubles.size >= MAX_TROUBLES && key !== OTHERS) {
      note(OTHERS, OTHERS, 'There are too many kinds of trouble to log each.', {}, write);
      return;
    }
    const trouble = { topic, message: oneLine(message), count: 1, untold: 0, isOver: false, write };
    troubles.set(key, trouble);
    watch(key, trouble);
    write(fields, trouble.message);
  }

  const warn = (fields: object, message: string) => logger.warn(fields, message);
  const error = (fields: object, message: string) => logger.error(fields, message);

  return {
    warn: (topic, message, fields = {}) => note(topic, topic, message, fields, warn),
    error(topic, message, cause) {
      const key = causeKey(topic, message, cause);
      // An error that quotes a row's id is a new one each time.
      const isVaried =
        !troubles.has(key) && [...troubles.values()].filter((t) => t.topic === topic).length >= MAX_CAUSES_OF_TOPIC;
      note(isVaried ? topic : key, topic, message, cause ? { err: cause } : {}, error);
    },
    ended(topic, message, cause) {
      const only = message === undefined ? undefined : causeKey(topic, message, cause);
      for (const [key, trouble] of troubles) {
        // It stays on the list until its minute is up, so that what fails and works by turns does not flood the log.
        if (trouble.topic !== topic || (only ?? key) !== key) continue;
        trouble.works = true;
        if (!trouble.isOver) tellEnd(trouble);
      }
    },
    flush() {
      for (const trouble of troubles.values()) {
        clearTimeout(trouble.timer);
        if (trouble.untold > 0) tellCount(trouble);
      }
      troubles.clear();
    },
  };
}

const oneLine = (message: string): string =>
  message.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
