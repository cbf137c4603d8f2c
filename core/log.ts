import type { Clock } from './clock.ts';

export type LogLevel = 'info' | 'warn' | 'error';

/** Where the node tells its user what happened, in whole sentences. */
export type Log = Record<LogLevel, (message: string) => void>;

export interface LogLine {
  /** Counts up from 1, so that a reader can tell which lines are new. */
  readonly id: number;
  readonly timeMs: number;
  readonly level: LogLevel;
  readonly message: string;
}

const MAX_LINES = 300;
const MAX_MESSAGE_LENGTH = 500;

/** A log that keeps only its latest lines: peers can cause any number of them. */
export class RecentLog implements Log {
  readonly lines: LogLine[] = [];
  #count = 0;

  constructor(private readonly clock: Pick<Clock, 'now'>) {}

  readonly info = (message: string): void => this.#add('info', message);
  readonly warn = (message: string): void => this.#add('warn', message);
  readonly error = (message: string): void => this.#add('error', message);

  #add(level: LogLevel, message: string): void {
    this.lines.push({
      id: ++this.#count,
      timeMs: this.clock.now(),
      level,
      message: message.slice(0, MAX_MESSAGE_LENGTH),
    });
    if (this.lines.length > MAX_LINES) this.lines.shift();
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** A number for a sentence, as in "block 412,003", whatever the host's language. */
export const withCommas = (value: number): string => value.toLocaleString('en');
