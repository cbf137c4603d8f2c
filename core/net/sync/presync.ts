// The defence against cheap headers. A chain is downloaded twice: first only to add up its work, keeping one secret
// byte for every few hundred headers; then, if the work is enough, to store it, checking that it is the same chain.
import type { BlockId, ChainView } from '../../chain/view.ts';
import { MAX_FUTURE_TIME } from '../../consensus/limits.ts';
import type { Network } from '../../consensus/network.ts';
import { isPermittedTransition, workOf } from '../../consensus/proof-of-work.ts';
import { siphash } from '../../crypto/siphash.ts';
import { copyBytes } from '../../wire/bytes.ts';
import type { BlockHeader } from '../../wire/header.ts';
import type { BlockHash } from '../../wire/ids.ts';
import { ByteWriter } from '../../wire/writer.ts';
import { type Random, randomSalt } from '../random.ts';

const COMMITMENT_PERIOD = 600;
/** Headers are held back until this many more have matched: 13 commitments, or 104 bits to guess. */
const HOLD_BACK = 8000;
/** The median-time rule lets a chain grow no faster than this. */
const MAX_BLOCKS_PER_SECOND = 6;

export const TOO_LITTLE_WORK = 'its chain has too little work';

interface Position {
  hash: BlockHash;
  height: number;
  bits: number;
  work: bigint;
}

export type PresyncStep =
  /** `release` may be stored. Once `isDone`, the peer has shown the work and needs no more watching. */
  { readonly release: readonly BlockHeader[]; readonly isDone: boolean } | { readonly failure: string };

/** What is fixed when a presync begins. */
interface Terms {
  readonly network: Network;
  readonly fork: BlockId;
  readonly start: Position;
  readonly neededWork: bigint;
  readonly maxHeight: number;
  readonly salt: Uint8Array;
  readonly offset: number;
}

export class Presync {
  #at: Position;
  /** The work counted in the first pass, once that is over. */
  #shownWork: bigint | undefined;
  readonly #commitments = new ByteWriter();
  #checked = 0;
  #held: BlockHeader[] = [];

  private constructor(private readonly terms: Terms) {
    this.#at = { ...terms.start };
  }

  static begin(chain: ChainView, fork: BlockId, neededWork: bigint, nowSeconds: number, random: Random): Presync {
    const { network, headers } = chain;
    const height = headers.height(fork);
    return new Presync({
      network,
      fork,
      start: { hash: copyBytes(headers.hash(fork)), height, bits: headers.bits(fork), work: headers.work(fork) },
      neededWork,
      maxHeight: height + MAX_BLOCKS_PER_SECOND * (nowSeconds + MAX_FUTURE_TIME - headers.medianTimePast(fork)),
      salt: randomSalt(random),
      offset: Math.floor(random() * COMMITMENT_PERIOD),
    });
  }

  copy(): Presync {
    const copy = new Presync(this.terms);
    copy.#at = { ...this.#at };
    copy.#shownWork = this.#shownWork;
    copy.#commitments.bytes(this.#commitments.view());
    copy.#checked = this.#checked;
    copy.#held = [...this.#held];
    return copy;
  }

  get fork(): BlockId {
    return this.terms.fork;
  }

  /** The next batch must follow this. */
  get lastHash(): BlockHash {
    return this.#at.hash;
  }

  get height(): number {
    return this.#at.height;
  }

  get isRedownloading(): boolean {
    return this.#shownWork !== undefined;
  }

  /** The work of both passes: the higher, the nearer this peer is to giving us headers. */
  get progress(): bigint {
    return (this.#shownWork ?? 0n) + this.#at.work;
  }

  /** Takes a batch that follows `lastHash`, links up, and has its proof of work. */
  add(batch: readonly BlockHeader[], isLast: boolean): PresyncStep {
    const { network, start, neededWork, maxHeight, offset } = this.terms;
    const at = this.#at;
    for (const header of batch) {
      at.height++;
      // Or a little hash power could be packed into a few lucky headers.
      if (!isPermittedTransition(network, at.height, at.bits, header.bits)) {
        return { failure: `its headers change difficulty too fast at height ${at.height}` };
      }
      at.bits = header.bits;
      at.work += workOf(header.bits);
      if (at.height % COMMITMENT_PERIOD === offset && at.work < neededWork && !this.#commit(header)) {
        return { failure: 'it sent other headers the second time' };
      }
    }
    at.hash = batch[batch.length - 1].hash;
    if (at.height > maxHeight) return { failure: 'its chain is longer than there has been time for' };

    const hasWork = at.work >= neededWork;
    if (isLast && !hasWork) return { failure: TOO_LITTLE_WORK };
    if (!this.isRedownloading) {
      if (hasWork) [this.#shownWork, this.#at] = [at.work, { ...start }];
      return { release: [], isDone: false };
    }
    this.#held.push(...batch);
    return { release: this.#held.splice(0, this.#held.length - (hasWork ? 0 : HOLD_BACK)), isDone: hasWork };
  }

  /** Notes the header in the first pass, and compares it with the note in the second. */
  #commit(header: BlockHeader): boolean {
    const commitment = siphash(this.terms.salt, header.hash).low & 0xff;
    if (this.isRedownloading) return this.#commitments.view()[this.#checked++] === commitment;
    this.#commitments.uint8(commitment);
    return true;
  }
}
