// Whoever brings new headers is asked on; the other peers are parked, and take turns to challenge it. So the chain is
// fetched about once, from a quick peer, and nobody can hold it up.
import type { BlockId, Rejection } from '../../chain/view.ts';
import { unixSeconds } from '../../clock.ts';
import { hasProofOfWork, workOf } from '../../consensus/proof-of-work.ts';
import { describeViolation } from '../../consensus/rule.ts';
import { equalBytes } from '../../wire/bytes.ts';
import type { BlockHeader } from '../../wire/header.ts';
import type { BlockHash } from '../../wire/ids.ts';
import { type InventoryItem, InventoryType, MAX_HEADERS } from '../../wire/messages.ts';
import { Service } from '../../wire/net-address.ts';
import type { Ending, Peer } from '../peer.ts';
import type { MessageHandlers, NetContext, PeerDetails, Protocol } from '../protocol.ts';
import { Presync, TOO_LITTLE_WORK } from './presync.ts';
import { type Offer, PresyncRace } from './presync-race.ts';
import { BYTES_PER_HEADER, type Field, Turns } from './turns.ts';

/** A longer `headers` message is never an announcement. */
export const MAX_ANNOUNCED_HEADERS = 8;
/** Once a peer has shown its chain it is asked for blocks, and on a slow line a reply waits long behind those. */
const REPLY_TIMEOUT_MS = { silent: 20_000, talking: 2 * 60_000, behindBlocks: 20 * 60_000 };
/** Announcements can be lost, and a header from the future becomes acceptable. */
const POLL_MS = { usual: 10 * 60_000, future: 60_000 };
/** A peer that claims to have more keeps the node from calling itself synced only this long without progress. */
const CREDIBLE_MS = 10_000;
const MAX_UNLINKED = 10;
/** A fork that ends further than this many blocks below our tip is not worth storing. */
const NEAR_TIP_BLOCKS = 144n;

interface Request {
  readonly locator: readonly BlockHash[];
  readonly sentAt: number;
  readonly isFromBest: boolean;
  readonly offers: readonly Offer[];
  /** How much of the reply has come. */
  bytes: number;
}

/** What a peer's headers came to: `whole` once it has shown the end of a chain that can be followed. */
export type HeadersVerdict = 'whole' | 'too-little-work' | 'from-the-future' | 'invalid-chain';

interface Source {
  readonly peer: Peer;
  request?: Request;
  /** How long its last reply took. */
  batchMs?: number;
  askedAt: number;
  /** In awake time. */
  pollAt: number;
  progressAt: number;
  hasAnswered: boolean;
  /** It is behind us or on a fork, so it has to be followed through headers that we know. */
  isRetracing: boolean;
  knownHeaders: number;
  unlinked: number;
  /** Only the first refusal is logged, or a peer could fill the log. */
  wasRefused?: boolean;
}

const linksUp = (batch: readonly BlockHeader[]): boolean =>
  batch.every((header, i) => i === 0 || equalBytes(header.previous, batch[i - 1].hash));

const isParked = ({ peer, request }: Source): boolean => peer.hasMoreHeaders && !request;

export class HeaderSync implements Protocol {
  readonly #sources = new Map<Peer, Source>();
  /** The parked peer whose turn it is. */
  #challenger: Source | undefined;
  readonly #turns: Turns;
  readonly #race: PresyncRace;
  readonly #verdicts = new WeakMap<Peer, HeadersVerdict>();

  readonly messages: MessageHandlers = {
    headers: (peer, { headers }) => this.receive(peer, headers),
    inv: (peer, { items }) => this.#noteInventory(peer, items),
  };

  constructor(private readonly context: NetContext) {
    this.#turns = new Turns(context.elapsed);
    this.#race = new PresyncRace(context.chain.headers, () => this.#isBelowFloor);
  }

  /** False once a peer has shown the end of its chain, and no other is believably on its way to a better one. */
  get isFetching(): boolean {
    const { chain, elapsed } = this.context;
    const bestHeight = chain.headers.height(chain.headers.best);
    const isPromising = ({ peer, progressAt }: Source): boolean =>
      peer.hasMoreHeaders &&
      elapsed() - progressAt < CREDIBLE_MS &&
      ((peer.kind !== 'inbound' && peer.version.startHeight > bestHeight) || peer.usefulAt !== undefined);
    const sources = [...this.#sources.values()];
    return !sources.some(({ peer, hasAnswered }) => hasAnswered && !peer.hasMoreHeaders) || sources.some(isPromising);
  }

  /** How far the leading peer has got in showing its work. Undefined once its headers are being stored. */
  get presyncHeight(): number | undefined {
    const presync = this.#race.furthest;
    return presync && !presync.isRedownloading && this.isFetching ? presync.height : undefined;
  }

  /** This outlasts the connection. */
  verdictOn(peer: Peer): HeadersVerdict | undefined {
    return this.#verdicts.get(peer);
  }

  peerReady(peer: Peer): void {
    const now = this.context.elapsed();
    const times = { askedAt: now, pollAt: Infinity, progressAt: now };
    const source = { peer, ...times, hasAnswered: false, isRetracing: false, knownHeaders: 0, unlinked: 0 };
    this.#sources.set(peer, source);
    peer.send({ command: 'sendheaders' });
    peer.hasMoreHeaders = peer.offers(Service.NETWORK | Service.NETWORK_LIMITED);
    if (!peer.hasMoreHeaders) return;
    if (!this.#isAnyoneAsked) this.#giveTurn(source);
    // Below the floor its answer would be a whole batch that another is bringing too, so it waits for its turn.
    else if (!this.#isBelowFloor) this.#resume(source);
  }

  peerGone(peer: Peer, { cause }: Ending): void {
    if (cause !== 'fault') this.#race.bequeath(peer);
    this.#race.end(peer);
    this.#sources.delete(peer);
    if (this.#challenger?.peer === peer) this.#challenger = undefined;
  }

  describe(peer: Peer): PeerDetails {
    return { presyncHeight: this.#race.of(peer)?.height };
  }

  tick(): void {
    const now = this.context.awake();
    for (const source of this.#sources.values()) {
      const { peer, request } = source;
      if (request) this.#watch(source, request);
      else if (!peer.hasMoreHeaders && now >= source.pollAt) this.#askFromBest(source);
    }
    const [longestParked] = [...this.#sources.values()].filter(isParked).sort((a, b) => a.askedAt - b.askedAt);
    if (longestParked && (!this.#isAnyoneAsked || this.#turns.isDue(this.#field))) this.#giveTurn(longestParked);
  }

  /** Takes the content of a `headers` message, or a header that came some other way, as in a compact block. */
  receive(peer: Peer, batch: readonly BlockHeader[]): void {
    const source = this.#sources.get(peer);
    if (!source) return;
    const request = this.#takeRequest(source, batch);
    if (batch.length === 0) return request && this.#receiveNothing(source);
    const presync = request && this.#race.takeUp(peer, request.offers, batch);
    if (presync)
      return this.#checkClaims(peer, batch) ? this.#advancePresync(source, presync, batch, request) : undefined;
    if (this.#race.of(peer)) return request && this.#giveUp(source, 'it changed chains while showing its work');

    const { headers } = this.context.chain;
    const parent = headers.find(batch[0].previous);
    if (parent === undefined) return this.#receiveUnlinked(source, batch, request);
    source.unlinked = 0;
    const last = batch[batch.length - 1];
    const isNew = headers.find(last.hash) === undefined;
    if (isNew && !peer.isExemptFromFloor && !peer.may('noban') && !this.#admit(source, parent, batch, request)) return;

    if (batch.length === MAX_HEADERS) {
      peer.hasMoreHeaders = true;
      if (isNew) source.isRetracing = false;
      else if (request?.isFromBest) source.isRetracing = !equalBytes(batch[0].previous, request.locator[0]);
      // Asked before this batch is checked, so that the next one travels meanwhile.
      if (isNew || source.isRetracing) this.#askAfter(source, last.hash, parent);
    }
    if (!linksUp(batch)) return peer.blame('its headers do not link up');
    this.#store(source, batch);
    // An announcement that connects shows the end of its chain as well as a reply does.
    const isEnd = batch.length < MAX_HEADERS && (request || (peer.hasMoreHeaders && source.batchMs === undefined));
    if (isEnd) this.#finish(source, isNew);
  }

  get #isBelowFloor(): boolean {
    return !this.#meetsFloor(this.context.chain.headers.best);
  }

  get #isAnyoneAsked(): boolean {
    return [...this.#sources.values()].some(({ request }) => request);
  }

  get #field(): Field {
    const runners = [...this.#sources.values()].filter(({ peer }) => peer.hasMoreHeaders);
    return {
      quickestBatchMs: Math.min(...runners.map(({ batchMs }) => batchMs ?? Infinity)),
      hasUntried: runners.some((source) => isParked(source) && source.batchMs === undefined),
    };
  }

  #giveTurn(source: Source): void {
    this.#challenger = source;
    this.#turns.begin();
    this.#resume(source);
  }

  #watch(source: Source, request: Request): void {
    const { peer } = source;
    if (peer.link.arriving === 'headers') this.#noteBytes(request, peer.link.arrivingBytes);
    const wait = peer.waitedSince(request.sentAt);
    const isSilent = Math.min(wait, peer.silentMs) >= REPLY_TIMEOUT_MS.silent * this.context.patience();
    if (isSilent || wait >= REPLY_TIMEOUT_MS[peer.hasMoreHeaders ? 'talking' : 'behindBlocks']) {
      this.#giveUp(source, 'it did not answer a request for headers', peer.isInGrace);
    }
  }

  /** The open request, if `batch` is its reply and not an announcement that crossed it. */
  #takeRequest(source: Source, batch: readonly BlockHeader[]): Request | undefined {
    const { request } = source;
    const mayBeAnnouncement = batch.length > 0 && batch.length <= MAX_ANNOUNCED_HEADERS;
    if (mayBeAnnouncement && !request?.locator.some((hash) => equalBytes(hash, batch[0].previous))) return undefined;
    source.request = undefined;
    if (!request) return undefined;
    source.batchMs = this.context.elapsed() - request.sentAt;
    this.#noteBytes(request, batch.length * BYTES_PER_HEADER);
    return request;
  }

  #noteBytes(request: Request, bytes: number): void {
    if (bytes <= request.bytes) return;
    this.#turns.note(bytes - request.bytes, this.#field);
    request.bytes = bytes;
  }

  #receiveNothing(source: Source): void {
    const { peer } = source;
    if (this.#race.of(peer)) return this.#giveUp(source, TOO_LITTLE_WORK);
    // Its tip was in our locator, so it is on our chain, and only its version message says where.
    const { headers } = this.context.chain;
    const height = Math.max(0, Math.min(peer.version.startHeight, headers.height(headers.best)));
    peer.bestKnown ??= headers.ancestor(headers.best, height);
    this.#finish(source, true);
  }

  #receiveUnlinked(source: Source, batch: readonly BlockHeader[], request: Request | undefined): void {
    const { peer } = source;
    // We asked for what follows a batch, and then refused that batch.
    if (request && equalBytes(request.locator[0], batch[0].previous)) return;
    if (!request && (source.request || peer.hasMoreHeaders)) this.#askSoon(source);
    else if (++source.unlinked <= MAX_UNLINKED) this.#askFromBest(source);
    else peer.drop('it keeps sending headers that connect to nothing');
  }

  #noteInventory(peer: Peer, items: readonly InventoryItem[]): void {
    const source = this.#sources.get(peer);
    const hash = items.findLast(({ type }) => type === InventoryType.BLOCK)?.hash as BlockHash | undefined;
    if (!source || !hash) return;
    const id = this.context.chain.headers.find(hash);
    if (id === undefined) this.#askSoon(source);
    else this.#noteKnown(peer, id);
  }

  #noteKnown(peer: Peer, id: BlockId): void {
    const { headers } = this.context.chain;
    const { bestKnown } = peer;
    peer.lastAnnounced = id;
    if (bestKnown === undefined || headers.isInvalid(bestKnown) || headers.compareWork(id, bestKnown) >= 0) {
      peer.bestKnown = id;
    }
  }

  /** Whether a stranger's batch has the work to be stored. If not, and there is more to come, a presync begins. */
  #admit(source: Source, parent: BlockId, batch: readonly BlockHeader[], request: Request | undefined): boolean {
    const { chain, clock, random } = this.context;
    const { headers, network, tip } = chain;
    const nearTip = headers.work(tip) - NEAR_TIP_BLOCKS * workOf(headers.bits(tip));
    const needed = nearTip > network.minimumChainWork ? nearTip : network.minimumChainWork;
    if (headers.work(parent) >= needed) return true;
    if (!this.#checkClaims(source.peer, batch)) return false;
    if (batch.reduce((work, { bits }) => work + workOf(bits), headers.work(parent)) >= needed) return true;

    if (batch.length === MAX_HEADERS) {
      const presync = this.#race.enter(source.peer, Presync.begin(chain, parent, needed, unixSeconds(clock), random));
      source.peer.hasMoreHeaders = true;
      this.#advancePresync(source, presync, batch, request);
    } else if (request) this.#giveUp(source, TOO_LITTLE_WORK);
    return false;
  }

  /** Whether the work that a batch claims is real. */
  #checkClaims(peer: Peer, batch: readonly BlockHeader[]): boolean {
    const { network } = this.context.chain;
    if (!linksUp(batch)) peer.punish('its headers do not link up');
    else if (!batch.every((header) => hasProofOfWork(header, network))) peer.punish('a header lacks its proof of work');
    return !peer.isClosed;
  }

  #advancePresync(source: Source, presync: Presync, batch: readonly BlockHeader[], request: Request | undefined): void {
    const { peer } = source;
    const isLast = batch.length < MAX_HEADERS;
    const step = presync.add(batch, isLast);
    if ('failure' in step) return this.#race.excuses(peer) ? undefined : this.#giveUp(source, step.failure);
    if (request) peer.excuse();
    const lead = this.#race.leadOf(peer, request?.offers ?? [], batch);
    const goesOn = lead === 'overall' || (lead === 'own-chain' && source === this.#challenger);
    if (this.#isBelowFloor) {
      source.progressAt = this.context.elapsed();
      if (goesOn) peer.markUseful();
    }
    if (step.isDone) {
      this.#race.end(peer);
      if (!isLast) this.#askAfter(source, presync.lastHash, presync.fork);
    } else if (goesOn) this.#resume(source);
    if (step.release.length > 0) this.#store(source, step.release);
    if (step.isDone && isLast) this.#finish(source, true);
  }

  #meetsFloor(id: BlockId | undefined): boolean {
    const { headers, network } = this.context.chain;
    return headers.work(id ?? headers.genesis) >= network.minimumChainWork;
  }

  /** An inbound peer may only be a new node that wants our chain, or a tool that has none, so it stays. */
  #giveUp(
    source: Source,
    reason: string,
    isSpared = reason === TOO_LITTLE_WORK && source.peer.kind === 'manual',
  ): void {
    if (reason === TOO_LITTLE_WORK && !source.wasRefused) this.#verdicts.set(source.peer, 'too-little-work');
    if (source.peer.kind !== 'inbound' && !isSpared) return source.peer.drop(reason);
    this.#race.end(source.peer);
    source.request = undefined;
    source.peer.hasMoreHeaders = false;
    source.pollAt = Math.min(source.pollAt, this.context.awake() + POLL_MS.usual);
  }

  #store(source: Source, batch: readonly BlockHeader[]): void {
    const { chain, elapsed } = this.context;
    const { peer } = source;
    const { last, added, rejection } = chain.acceptHeaders(batch);
    if (last !== undefined) this.#noteKnown(peer, last);
    if (added > 0) {
      source.progressAt = elapsed();
      peer.markUseful();
    } else source.knownHeaders += batch.length;
    // Retracing our whole chain once is fair.
    if (added > 0 || source.knownHeaders <= chain.headers.height(chain.headers.best)) peer.excuse();
    if (rejection) this.#refuse(source, rejection);
    else if (added > 0 && source.hasAnswered) this.#verdicts.set(peer, 'whole');
  }

  #refuse(source: Source, rejection: Rejection): void {
    const { log, awake } = this.context;
    const { peer } = source;
    const reason = describeViolation(rejection);
    // It may not have checked that block yet, or the user may have marked the block invalid.
    const isOnInvalidChain = rejection.kind === 'known-invalid' || rejection.code === 'bad-prevblk';
    if (rejection.kind !== 'future' && !isOnInvalidChain) return peer.blame(`it sent an invalid header (${reason})`);
    const verdict = isOnInvalidChain ? 'invalid-chain' : 'from-the-future';
    this.#verdicts.set(peer, verdict);
    if (isOnInvalidChain && peer.kind === 'outbound') return peer.drop('it follows an invalid chain');
    const hint = rejection.kind === 'future' ? " Check this computer's clock." : '';
    if (!source.wasRefused)
      log.warn(`Peer ${peer.address} sent a header that cannot be accepted now (${reason}).${hint}`);
    source.wasRefused = true;
    this.#race.end(peer);
    this.#finish(source, false);
    if (rejection.kind === 'future') source.pollAt = awake() + POLL_MS.future;
  }

  /** The peer has shown all that it has. If that is news, the parked peers can now finish in one step each. */
  #finish(source: Source, isNews: boolean): void {
    const { peer } = source;
    const hadMore = peer.hasMoreHeaders;
    peer.hasMoreHeaders = false;
    if (!peer.isExemptFromFloor && !this.#meetsFloor(peer.bestKnown)) return this.#giveUp(source, TOO_LITTLE_WORK);
    source.hasAnswered = true;
    if (!this.#verdicts.has(peer)) this.#verdicts.set(peer, 'whole');
    if (hadMore && isNews) for (const other of this.#sources.values()) if (isParked(other)) this.#resume(other);
  }

  /** It has something that we lack. A parked peer waits for its turn, and an open request for its reply. */
  #askSoon(source: Source): void {
    const { peer, request, batchMs } = source;
    // An inbound peer that has never replied may have had nothing to say until now.
    const isIgnored = peer.kind === 'inbound' && batchMs === undefined && request?.bytes === 0;
    if ((request || peer.hasMoreHeaders) && !isIgnored) source.pollAt = 0;
    else this.#askFromBest(source, true);
  }

  #resume(source: Source): void {
    const { headers } = this.context.chain;
    source.pollAt = Math.min(source.pollAt, this.context.awake() + POLL_MS.usual);
    const offers = this.#race.offersTo(source.peer);
    if (offers.length === 0) return this.#askFromBest(source);
    const stored = headers.locator(this.#race.of(source.peer)?.fork ?? headers.parent(headers.best) ?? headers.best);
    this.#ask(source, [...offers.map(({ presync }) => presync.lastHash), ...stored], false, offers);
  }

  /** Starts one short of our best header, so that a peer that may have nothing new still shows where it is. */
  #askFromBest(source: Source, hasNews = false): void {
    const { headers, tip } = this.context.chain;
    source.pollAt = this.context.awake() + POLL_MS.usual;
    const best = headers.compareWork(headers.best, tip) > 0 ? headers.best : tip;
    this.#ask(source, headers.locator(hasNews ? best : (headers.parent(best) ?? best)), true);
  }

  #askAfter(source: Source, hash: BlockHash, ancestor: BlockId): void {
    this.#ask(source, [hash, ...this.context.chain.headers.locator(ancestor)], false);
  }

  #ask(source: Source, locator: readonly BlockHash[], isFromBest: boolean, offers: readonly Offer[] = []): void {
    source.askedAt = this.context.elapsed();
    source.request = { locator, sentAt: source.askedAt, isFromBest, offers, bytes: 0 };
    source.peer.send({ command: 'getheaders', locator });
  }
}
