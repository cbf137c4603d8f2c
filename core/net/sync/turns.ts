// When a parked peer may challenge the one that is bringing headers. A challenge costs a batch that comes twice, and on
// a slow line it also slows the leader, which must not then be taken for a reason to challenge it again.
import { MAX_HEADERS } from '../../wire/messages.ts';

export const BYTES_PER_HEADER = 81;
const BATCH_BYTES = MAX_HEADERS * BYTES_PER_HEADER;

/** How long headers may fall short of the pace: less while there is a peer that has not been tried. */
const SLACK_MS = { usual: 2000, untried: 500 };
/** The pace to keep is a batch in this many times the quickest peer's time, and no less than `SLOWEST_BATCH_MS`. */
const SLOWER_BY = 3;
const SLOWEST_BATCH_MS = { usual: 10_000, untried: 4000 };
/** However well it goes, a quicker peer or a better chain is looked for after this many batches. */
const BATCHES_PER_TURN = 16;

/** What is known of the peers that have headers to give. */
export interface Field {
  /** The least time that any of them took over its last batch. */
  readonly quickestBatchMs: number;
  readonly hasUntried: boolean;
}

export class Turns {
  #beganAt = 0;
  #bytes = 0;
  /** The time up to which the bytes that have come keep the pace. */
  #paidUntil = 0;

  constructor(private readonly now: () => number) {}

  begin(): void {
    this.#beganAt = this.#paidUntil = this.now();
    this.#bytes = 0;
  }

  /** Bytes of a reply from any peer, whole or not. */
  note(bytes: number, { quickestBatchMs, hasUntried }: Field): void {
    const batchMs = Math.min(SLOWER_BY * quickestBatchMs, SLOWEST_BATCH_MS[hasUntried ? 'untried' : 'usual']);
    const mostAhead = this.now() + Math.min(batchMs, SLACK_MS.usual);
    this.#paidUntil = Math.min(mostAhead, this.#paidUntil + (batchMs * bytes) / BATCH_BYTES);
    this.#bytes += bytes;
  }

  isDue({ hasUntried }: Field): boolean {
    const isServed = this.#bytes >= BATCHES_PER_TURN * BATCH_BYTES && this.now() - this.#beganAt >= SLACK_MS.usual;
    return isServed || this.now() - this.#paidUntil >= SLACK_MS[hasUntried ? 'untried' : 'usual'];
  }
}
