import { Emitter } from '../../events.ts';
import type { Outpoint, Txid } from '../../wire/ids.ts';
import type { Transaction } from '../../wire/transaction.ts';
import type { MempoolEntry } from '../entry.ts';
import type { Mempool } from '../mempool.ts';
import type { Letter, Outbox } from './outbox.ts';

type Entry = MempoolEntry | Letter;

/** The pool and the outbox as one: every unconfirmed transaction that this node knows. */
export class Unconfirmed {
  readonly events = new Emitter<{ added: { entry: Entry; tx: Transaction }; removed: { entry: Entry } }>();

  /** A light node gives no pool: what is left in it from its time as a full node, no block would ever take out. */
  constructor(
    private readonly mempool: Mempool | undefined,
    private readonly outbox: Outbox,
  ) {
    mempool?.events.on('added', (event) => {
      // The pool has checked this one in full, so it takes the place of its letter, and of any rival.
      const letter = outbox.get(event.tx.txid);
      for (const displaced of letter ? [letter] : outbox.displacedBy(event.tx)) outbox.remove(displaced);
      this.events.emit('added', event);
    });
    mempool?.events.on('removed', (event) => this.events.emit('removed', event));
    outbox.events.on('added', (event) => this.events.emit('added', event));
    outbox.events.on('removed', (event) => this.events.emit('removed', event));
  }

  *entries(): Iterable<Entry> {
    yield* this.mempool?.entries() ?? [];
    yield* this.outbox.open;
  }

  get(txid: Txid): Entry | undefined {
    return this.mempool?.get(txid) ?? this.outbox.get(txid);
  }

  spenderOf(outpoint: Outpoint): Entry | undefined {
    return this.outbox.spenderOf(outpoint) ?? this.mempool?.spenderOf(outpoint);
  }
}
