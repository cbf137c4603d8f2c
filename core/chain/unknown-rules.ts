// Notices a soft fork that this release does not know, by the version bits (BIP9) of the blocks that activated it.
import type { NetworkName } from '../consensus/network.ts';
import type { Log } from '../log.ts';
import type { BlockId, ChainView } from './view.ts';

/** A version whose top three bits are 001 signals with the other 29. */
const SIGNAL_BITS = 29;
const BITS = Array.from({ length: SIGNAL_BITS }, (_, bit) => bit);

interface Voting {
  readonly period: number;
  /** So many blocks of one period lock a bit in. Bits that miners roll for hashing are set in only about half. */
  readonly threshold: number;
  /** Signals below this height were for the soft forks that are known, of which Taproot is the last. */
  readonly fromHeight: number;
  /** The bits of known deployments. Each means something else only once its deployment is active. */
  readonly knownBits: number;
}

const TEST_VOTING: Voting = { period: 2016, threshold: 1512, fromHeight: 0, knownBits: 0 };
const VOTING: Readonly<Record<NetworkName, Voting>> = {
  mainnet: { period: 2016, threshold: 1815, fromHeight: 711_648, knownBits: 0 },
  testnet3: { ...TEST_VOTING, fromHeight: 2_013_984 },
  testnet4: TEST_VOTING,
  signet: TEST_VOTING,
  // Bitcoin Core's regtest miner signals a dummy deployment on bit 28.
  regtest: { period: 144, threshold: 108, fromHeight: 0, knownBits: 1 << 28 },
};

/** Sets of bits. One that is locked in stays so, and is active from the next period on. */
interface Stages {
  readonly lockedIn: number;
  readonly active: number;
}

/** How things stand during one period. */
interface Standing {
  readonly known: Stages;
  readonly unknown: Stages;
}

const NOTHING: Standing = { known: { lockedIn: 0, active: 0 }, unknown: { lockedIn: 0, active: 0 } };

const advance = ({ lockedIn }: Stages, carried: number): Stages => ({ lockedIn: lockedIn | carried, active: lockedIn });
const bitsOf = (mask: number): number[] => BITS.filter((bit) => (mask >>> bit) & 1);

/** Reads each period once, and none before the node has caught up. */
export class UnknownRules {
  readonly #voting: Voting;
  /** By the last block of the period before. */
  readonly #standings = new Map<BlockId, Standing>();
  #logged = NOTHING.unknown;

  constructor(
    private readonly chain: Pick<ChainView, 'network' | 'headers' | 'events' | 'tip' | 'isInitialSync'>,
    private readonly log: Log,
  ) {
    this.#voting = VOTING[chain.network.name];
    chain.events.on('settled', () => this.#logNews());
  }

  /** One for each bit whose rules are in force, in Bitcoin Core's words. */
  get warnings(): string[] {
    return bitsOf(this.#unknown.active).map(warningFor);
  }

  get #unknown(): Stages {
    const { headers, tip, isInitialSync } = this.chain;
    if (isInitialSync) return NOTHING.unknown;
    const { period, fromHeight } = this.#voting;
    const unread: BlockId[] = [];
    let standing: Standing | undefined;
    // Every deployment starts with the second period, so the first is never counted.
    const lowest = Math.max(period, fromHeight);
    const tipHeight = headers.height(tip);
    for (let height = tipHeight - ((tipHeight + 1) % period); height >= lowest && !standing; height -= period) {
      const last = headers.ancestor(unread.at(-1) ?? tip, height);
      standing = this.#standings.get(last);
      if (!standing) unread.push(last);
    }
    standing ??= NOTHING;
    for (const last of unread.reverse()) this.#standings.set(last, (standing = this.#after(standing, last)));
    return standing.unknown;
  }

  #after({ known, unknown }: Standing, last: BlockId): Standing {
    const { knownBits } = this.#voting;
    const carried = this.#carriedIn(last);
    const taken = knownBits & ~known.active;
    return { known: advance(known, carried & knownBits), unknown: advance(unknown, carried & ~taken) };
  }

  /** The bits that reached the threshold in the period that ends with `last`. */
  #carriedIn(last: BlockId): number {
    const { headers } = this.chain;
    const { period, threshold, fromHeight } = this.#voting;
    const votes = new Uint16Array(SIGNAL_BITS);
    let id: BlockId | undefined = last;
    for (let left = Math.min(period, headers.height(last) - fromHeight + 1); id && left > 0; left--) {
      const version = headers.version(id);
      if (version >>> SIGNAL_BITS === 1)
        for (let bit = 0; bit < SIGNAL_BITS; bit++) votes[bit] += (version >>> bit) & 1;
      id = headers.parent(id);
    }
    return votes.reduce((mask, count, bit) => (count >= threshold ? mask | (1 << bit) : mask), 0);
  }

  #logNews(): void {
    const [before, now] = [this.#logged, this.#unknown];
    this.#logged = now;
    for (const bit of bitsOf(now.lockedIn & ~now.active & ~before.lockedIn))
      this.log.warn(`Miners have locked in unknown new rules (versionbit ${bit}). Look for a newer Tabnode.`);
    for (const bit of bitsOf(now.active & ~before.active))
      this.log.warn(`${warningFor(bit)}. This release does not check them: upgrade Tabnode.`);
  }
}

const warningFor = (bit: number): string => `Unknown new rules activated (versionbit ${bit})`;
