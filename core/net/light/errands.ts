// Requests to peers as promises. Each resolves to undefined when its peer has gone, or was dropped for stalling.
import { BASIC_FILTER_TYPE } from '../../filters/basic-filter.ts';
import type { FilterHeaders } from '../../filters/filter-index.ts';
import type { LightChain } from '../../chain/light-chain.ts';
import type { BlockId } from '../../chain/view.ts';
import { describeViolation } from '../../consensus/rule.ts';
import { withCommas } from '../../log.ts';
import type { Block } from '../../wire/block.ts';
import { equalBytes } from '../../wire/bytes.ts';
import { InventoryType, type Message } from '../../wire/messages.ts';
import { Service } from '../../wire/net-address.ts';
import type { Peer } from '../peer.ts';
import type { MessageHandlers, NetContext, Protocol } from '../protocol.ts';
import { sample } from '../random.ts';
import { LIMITED_BLOCKS, LIMITED_MARGIN } from '../sync/download-range.ts';

/** How long a peer may deliver nothing, and how long one request may take however steadily it trickles. */
const PATIENCE_MS = { filters: 15_000, blocks: 60_000, inAll: 180_000 };
/** Bitcoin Core announces a block before it has indexed it, and until then ignores requests for its filter header. */
const REPEAT_MS = 2000;
/** A peer that did not have something is asked again after this long. */
const RETRY_MS = 30_000;
/** A shorter wait for a suitable peer is not worth telling the user. */
const LACK_MS = 5000;

interface Errand {
  readonly peer: Peer;
  readonly request: Message;
  readonly sentAt: number;
  repeatAt: number;
  /** Whether the message was for this errand. */
  take(reply: Message): boolean;
  giveUp(): void;
}

export class Errands implements Protocol {
  readonly #open = new Set<Errand>();
  readonly #deliveredAt = new WeakMap<Peer, number>();
  readonly #waiting: { readonly lack: string; readonly since: number; wake(): void }[] = [];

  readonly messages: MessageHandlers = {
    cfheaders: (peer, reply) => this.#receive(peer, reply),
    cfilter: (peer, reply) => this.#receive(peer, reply),
    block: (peer, reply) => this.#receive(peer, reply),
    notfound: (peer, reply) => this.#receive(peer, reply),
  };

  constructor(
    private readonly context: NetContext,
    private readonly chain: LightChain,
  ) {}

  /** What is needed that no peer has. */
  get lack(): string | undefined {
    return this.#waiting.find(({ since }) => this.context.elapsed() - since >= LACK_MS)?.lack;
  }

  peerGone(peer: Peer): void {
    for (const errand of this.#errandsOf(peer)) errand.giveUp();
  }

  tick(): void {
    const now = this.context.elapsed();
    for (const errand of this.#open) {
      const { peer, sentAt, request } = errand;
      const owesBlock = this.#errandsOf(peer).some((each) => each.request.command === 'getdata');
      const idleMs = now - Math.max(sentAt, this.#deliveredAt.get(peer) ?? 0);
      if (idleMs >= PATIENCE_MS[owesBlock ? 'blocks' : 'filters'] || now - sentAt >= PATIENCE_MS.inAll) {
        peer.drop(`it did not answer ${request.command} in time`);
      } else if (request.command === 'getcfheaders' && now >= errand.repeatAt) {
        errand.repeatAt = now + 2 * (now - sentAt);
        peer.send(request);
      }
    }
    for (const { wake } of this.#waiting.splice(0)) wake();
  }

  /** Those of the blocks from height `start` up to `stop`. */
  filterHeaders(peer: Peer, start: number, stop: BlockId): Promise<FilterHeaders | undefined> {
    const { headers } = this.chain;
    const range = { filterType: BASIC_FILTER_TYPE, startHeight: start, stopHash: headers.hash(stop) };
    return this.#ask(peer, { command: 'getcfheaders', ...range }, (reply, done) => {
      if (reply.command !== 'cfheaders' || reply.filterType !== BASIC_FILTER_TYPE) return false;
      const isWhole = reply.filterHashes.length === headers.height(stop) - start + 1;
      if (!isWhole || !equalBytes(reply.stopHash, range.stopHash)) return false;
      done({ previous: reply.previousHeader, hashes: reply.filterHashes });
      return true;
    });
  }

  /** Those of consecutive blocks. They are not checked. */
  filters(peer: Peer, ids: readonly BlockId[]): Promise<Uint8Array[] | undefined> {
    const { headers } = this.chain;
    const range = { startHeight: headers.height(ids[0]), stopHash: headers.hash(ids[ids.length - 1]) };
    const filters: Uint8Array[] = [];
    return this.#ask(peer, { command: 'getcfilters', filterType: BASIC_FILTER_TYPE, ...range }, (reply, done) => {
      if (reply.command !== 'cfilter' || reply.filterType !== BASIC_FILTER_TYPE) return false;
      if (!equalBytes(reply.blockHash, headers.hash(ids[filters.length]))) return false;
      if (filters.push(reply.filter) === ids.length) done(filters);
      return true;
    });
  }

  /** From any peer, and checked against its header. Undefined once it is no longer wanted. */
  block(id: BlockId, isWanted: () => boolean): Promise<Block | undefined> {
    const { headers } = this.chain;
    const keepsIt = (peer: Peer): boolean => {
      const { bestKnown } = peer;
      if (!bestKnown || !peer.offers(Service.WITNESS) || !headers.descendsFrom(bestKnown, id)) return false;
      const isRecent = headers.height(bestKnown) - headers.height(id) < LIMITED_BLOCKS - LIMITED_MARGIN;
      return peer.offers(Service.NETWORK | (isRecent ? Service.NETWORK_LIMITED : 0));
    };
    const lack = `No connected peer has block ${withCommas(headers.height(id))}. One that is not pruned is needed.`;
    const isNeeded = (): boolean => isWanted() && !headers.isInvalid(id);
    return this.fromAnyPeer(keepsIt, (peer) => this.#blockFrom(peer, id), isNeeded, lack);
  }

  /** Tries the least busy of the peers that are able, until one delivers. With none, it waits, and shows `lack`. */
  async fromAnyPeer<Result>(
    isAble: (peer: Peer) => boolean,
    ask: (peer: Peer) => Promise<Result | undefined>,
    isWanted: () => boolean,
    lack: string,
  ): Promise<Result | undefined> {
    const { peers, random, elapsed } = this.context;
    const since = elapsed();
    const retryAt = new WeakMap<Peer, number>();
    while (isWanted()) {
      const able = [...peers].filter((peer) => isAble(peer) && elapsed() >= (retryAt.get(peer) ?? 0));
      const load = (peer: Peer): number => this.#errandsOf(peer).length;
      const [peer] = sample(random, able, able.length).sort((a, b) => load(a) - load(b));
      if (!peer) {
        await new Promise<void>((wake) => this.#waiting.push({ lack, since, wake }));
        continue;
      }
      const result = await ask(peer);
      if (result !== undefined) return result;
      retryAt.set(peer, elapsed() + RETRY_MS);
    }
    return undefined;
  }

  #blockFrom(peer: Peer, id: BlockId): Promise<Block | undefined> {
    const hash = this.chain.headers.hash(id);
    const request: Message = { command: 'getdata', items: [{ type: InventoryType.WITNESS_BLOCK, hash }] };
    return this.#ask<Block>(peer, request, (reply, done) => {
      if (reply.command === 'notfound' && reply.items.some((item) => equalBytes(item.hash, hash))) done(undefined);
      if (reply.command !== 'block' || !equalBytes(reply.block.hash, hash)) return false;
      const rejection = this.chain.checkBlock(reply.block);
      if (rejection) peer.punish(`it sent a bad block (${describeViolation(rejection)})`);
      else done(reply.block);
      return true;
    });
  }

  #errandsOf(peer: Peer): Errand[] {
    return [...this.#open].filter((errand) => errand.peer === peer);
  }

  #ask<Result>(
    peer: Peer,
    request: Message,
    take: (reply: Message, done: (result: Result | undefined) => void) => boolean,
  ): Promise<Result | undefined> {
    return new Promise((resolve) => {
      if (peer.isClosed) return resolve(undefined);
      const done = (result?: Result): void => {
        this.#open.delete(errand);
        resolve(result);
      };
      const sentAt = this.context.elapsed();
      const errand: Errand = {
        peer,
        request,
        sentAt,
        repeatAt: sentAt + REPEAT_MS,
        take: (reply) => take(reply, done),
        giveUp: done,
      };
      this.#open.add(errand);
      peer.send(request);
    });
  }

  #receive(peer: Peer, reply: Message): void {
    if (!this.#errandsOf(peer).some((errand) => errand.take(reply))) return;
    peer.excuse();
    peer.markUseful();
    this.#deliveredAt.set(peer, this.context.elapsed());
  }
}
