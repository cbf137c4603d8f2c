import { unixSeconds } from '../../clock.ts';
import { messageOf } from '../../log.ts';
import { parseAddress } from '../../wire/net-address.ts';
import type { NetContext, Protocol } from '../protocol.ts';
import { sample } from '../random.ts';
import type { Transport } from '../transport.ts';
import type { AddressBook } from './address-book.ts';
import type { Dialler } from './dialler.ts';

/** Seeds learn who asks them, so a stored address book gets this long to find peers without them. */
const BOOK_FIRST_MS = 10_000;
const ENOUGH_PEERS = 2;
const SEEDS_PER_ROUND = 3;
/** One seed must not be able to fill the book. */
const MAX_PER_SEED = 32;
const FIRST_RETRY_MS = 5000;
const MAX_RETRY_MS = 5 * 60_000;
const FETCH_TIMEOUT_MS = 30_000;

/** Fills the address book from the network's DNS seeds, when it leads to too few peers. */
export class Seeds implements Protocol {
  /** Why the last look-up failed, if it did. */
  problem: string | undefined;
  #nextRoundAt = 0;
  #retryMs = FIRST_RETRY_MS;

  /** Without `resolver`, no DNS query is made: each seed's name is dialled, and whoever answers is asked. */
  constructor(
    private readonly context: NetContext,
    private readonly book: AddressBook,
    private readonly dialler: Dialler,
    private readonly resolver: Pick<Transport, 'resolve'> | undefined,
  ) {}

  start(): void {
    this.#nextRoundAt = this.context.elapsed() + (this.book.size > 0 ? BOOK_FIRST_MS : 0);
    this.#retryMs = FIRST_RETRY_MS;
    this.tick();
  }

  tick(): void {
    const { chain, peers, random, elapsed } = this.context;
    const now = elapsed();
    for (const peer of this.dialler.connections) {
      const isLate = peer.kind === 'addr-fetch' && now - (peer.readyAt ?? now) >= FETCH_TIMEOUT_MS;
      if (isLate) peer.drop('it sent no addresses');
    }
    if (now < this.#nextRoundAt || [...peers].filter((peer) => peer.kind !== 'inbound').length >= ENOUGH_PEERS) return;
    this.#nextRoundAt = now + this.#retryMs;
    this.#retryMs = Math.min(MAX_RETRY_MS, this.#retryMs * 2);
    for (const seed of sample(random, chain.network.dnsSeeds, SEEDS_PER_ROUND)) {
      if (this.resolver) void this.#lookUp(this.resolver, seed);
      else this.dialler.dial(`${seed}:${chain.network.port}`, 'addr-fetch');
    }
  }

  async #lookUp(resolver: Pick<Transport, 'resolve'>, seed: string): Promise<void> {
    const { chain, clock, log } = this.context;
    try {
      const answers = (await resolver.resolve(seed)).slice(0, MAX_PER_SEED);
      for (const answer of answers) {
        const address = parseAddress(answer, chain.network.port);
        if (address) this.book.add({ address, services: 0, time: unixSeconds(clock) }, seed);
      }
      this.problem = undefined;
      log.info(`The DNS seed ${seed} gave ${answers.length} addresses.`);
    } catch (error) {
      this.problem = `Could not look up the DNS seed ${seed}: ${messageOf(error)}`;
      log.warn(this.problem);
    }
  }
}
