import type { Cancel } from '../../clock.ts';
import { Emitter } from '../../events.ts';
import type { Block } from '../../wire/block.ts';
import { FilterChain } from '../../filters/filter-chain.ts';
import type { LightChain } from '../../chain/light-chain.ts';
import type { BlockId } from '../../chain/view.ts';
import type { BlockSource, Scanner, ScanRequest, ScanStep } from '../../filters/block-source.ts';
import { Autosave, type SavingContext } from '../../store/autosave.ts';
import { Service } from '../../wire/net-address.ts';
import type { PeerNetwork } from '../network.ts';
import type { Peer } from '../peer.ts';
import type { MessageHandlers, Protocol } from '../protocol.ts';
import type { Court } from './dispute.ts';
import { Errands } from './errands.ts';
import { FilterHeaderSync } from './filter-header-sync.ts';
import { scanFilters } from './filter-scan.ts';

const NEEDED_SERVICES = Service.COMPACT_FILTERS | Service.WITNESS | Service.NETWORK;
/** The first peer is not believed alone while others are still connecting, for this long. */
const SECOND_OPINION_MS = 3000;
const NO_SERVER =
  'No connected peer serves block filters (BIP157), which light mode needs. ' +
  'Start Bitcoin Core with -blockfilterindex -peerblockfilters, or Tabnode with --block-filters.';

export interface LightConfig extends SavingContext {
  readonly chain: LightChain;
  readonly peers: PeerNetwork;
  readonly stopAtHeight?: number;
}

/** Light mode: agrees on filter headers with the peers, gives the watcher the blocks that match, and moves the tip. */
export class LightClient implements Protocol, BlockSource {
  readonly events = new Emitter<{ changed: undefined }>();
  readonly hasCoins = false;
  readonly shortfall = undefined;
  readonly firstHeight = 1;
  readonly #court: Court;
  readonly #sync: FilterHeaderSync;
  readonly #autosave: Autosave;
  /** Named peers are dialled again whatever they have done. */
  readonly #liars = new Set<string>();
  #watcher: Scanner | undefined;

  /** These run after the header sync's own, so they see what the peer is now known to have. */
  readonly messages: MessageHandlers = { headers: () => this.#sync.update(), inv: () => this.#sync.update() };

  private constructor(
    private readonly config: LightConfig,
    filters: FilterChain,
  ) {
    const { chain, peers } = config;
    const { headers } = chain;
    const errands = new Errands(peers.context, chain);
    this.#autosave = new Autosave(config, 'the filter headers', () => [filters.takeChanges()]);
    this.#court = {
      headers,
      errands,
      filters,
      scriptOf: (outpoint) => this.#watcher?.scriptOf(outpoint),
      convict: (peer, reason) => this.#convict(peer, reason),
    };
    this.#sync = new FilterHeaderSync({
      ...peers.context,
      ...this.#court,
      servers: () => (this.#isTooEarly ? [] : this.#servers.filter((peer) => peer.bestKnown)),
      goal: () => headers.ancestor(headers.best, this.goalHeight),
      retract: async (lastTrue) => this.#watcher?.distrustAfter(lastTrue),
      save: () => this.#autosave.now(),
      moved: () => this.#update(),
    });
    peers.use(errands);
    peers.use(this);
  }

  static async open(config: LightConfig): Promise<LightClient> {
    return new LightClient(config, await FilterChain.load(config.chain, config.records, 'light'));
  }

  get branch(): BlockId {
    return this.config.chain.headers.best;
  }

  get tip(): BlockId {
    return this.#sync.agreed;
  }

  get goalHeight(): number {
    return Math.min(this.config.chain.headers.height(this.branch), this.config.stopAtHeight ?? Infinity);
  }

  /** Why the peers that are connected are not enough. */
  get problem(): string | undefined {
    if (this.config.peers.peerCount === 0) return undefined;
    if (this.#servers.length === 0) return NO_SERVER;
    return this.#sync.problem ?? this.#court.errands.lack;
  }

  /** From now on the tip is no further than `watcher` has scanned. */
  serve(watcher: Scanner): void {
    this.#watcher = watcher;
    watcher.events.on('moved', () => this.#moveTip());
    this.config.chain.events.on('headers', () => this.tick());
    this.tick();
  }

  need(): Cancel {
    return () => {};
  }

  block(id: BlockId, isWanted = (): boolean => true): Promise<Block | undefined> {
    return this.#court.errands.block(id, isWanted);
  }

  read(request: ScanRequest): AsyncIterable<ScanStep> {
    const vouchesFor = (peer: Peer, id: BlockId): boolean => this.#sync.vouchesFor(peer, id);
    return scanFilters({ ...this.#court, clock: this.config.clock, vouchesFor }, request);
  }

  accepts(services: number): boolean {
    return (services & NEEDED_SERVICES) === NEEDED_SERVICES;
  }

  peerReady(peer: Peer): void {
    if (this.#liars.has(peer.address)) peer.drop('it lied about a filter before');
  }

  tick(): void {
    this.#sync.update();
    this.#update();
  }

  close(): Promise<void> {
    return this.#autosave.close();
  }

  /** Not inbound peers: anyone could make a majority of those. */
  get #servers(): Peer[] {
    const { peers } = this.config.peers.context;
    return [...peers].filter((peer) => peer.kind !== 'inbound' && peer.offers(Service.COMPACT_FILTERS));
  }

  get #isTooEarly(): boolean {
    const { connections, context, isFetchingHeaders } = this.config.peers;
    const firstReadyAt = Math.min(...this.#servers.map((peer) => peer.readyAt ?? Infinity));
    const isAnotherComing = [...connections].some((peer) => peer.kind !== 'inbound' && !peer.bestKnown);
    return isFetchingHeaders || (isAnotherComing && context.elapsed() - firstReadyAt < SECOND_OPINION_MS);
  }

  #update(): void {
    this.#watcher?.update();
    this.#moveTip();
  }

  #moveTip(): void {
    this.config.chain.moveTo(this.#watcher?.scannedUpTo(this.tip) ?? this.tip);
  }

  #convict(peer: Peer, reason: string): void {
    if (peer.kind === 'manual') this.#liars.add(peer.address);
    peer.punish(reason);
  }
}
