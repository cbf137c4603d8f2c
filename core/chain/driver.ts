import type { Clock } from '../clock.ts';
import { describeViolation } from '../consensus/rule.ts';
import type { Emitter } from '../events.ts';
import type { Log } from '../log.ts';
import { displayHash } from '../wire/ids.ts';
import type { ActiveChain } from './active-chain.ts';
import type { Candidates } from './candidates.ts';
import type { ChainStore } from './chain-store.ts';
import type { Chainstate, InvalidBlock } from './chainstate.ts';
import type { Chainstates } from './chainstates.ts';
import { asRejection } from './intake.ts';
import { Lock } from './lock.ts';
import type { BlockId, ChainEvents } from './view.ts';

/** A snapshot's history waits while the tip catches up, but not for blocks that never come. */
const HISTORY_PATIENCE_MS = 30_000;

export interface DriverHost {
  readonly store: ChainStore;
  readonly states: Chainstates;
  readonly active: ActiveChain;
  readonly candidates: Candidates;
  readonly events: Emitter<ChainEvents>;
  readonly clock: Clock;
  readonly log: Log;
  readonly maxHeight: number;
  /** Whether a fault stands in the way. */
  isBlocked(): boolean;
  fail(error: unknown): void;
}

/** Keeps moving the active coins to the best tip and, when they are there, a snapshot's history to its base. */
export class Driver {
  readonly lock = new Lock();
  #holds = 0;
  #isRunning = false;
  #idleWaiters: (() => void)[] = [];
  #tipMovedAtMs: number;

  constructor(private readonly host: DriverHost) {
    this.#tipMovedAtMs = host.clock.now();
  }

  get isHeld(): boolean {
    return this.#holds > 0 || this.host.isBlocked();
  }

  /** Whether stored blocks are waiting to change the tip. */
  get hasTipWork(): boolean {
    return !this.isHeld && this.host.states.active.canMoveTowards(this.#target());
  }

  get history(): { readonly state: Chainstate; readonly base: BlockId } | undefined {
    const state = this.host.states.history;
    const base = this.host.store.checkpoint.snapshot?.base;
    return state && base && { state, base };
  }

  get isHistorysTurn(): boolean {
    const { store, states, clock, maxHeight } = this.host;
    const isBehind =
      store.index.compareWork(store.index.best, states.active.tip) > 0 && states.active.height < maxHeight;
    return !isBehind || clock.now() - this.#tipMovedAtMs > HISTORY_PATIENCE_MS;
  }

  /** Connects nothing more until the returned function is called. */
  hold(): () => void {
    this.#holds++;
    return () => {
      this.#holds--;
      this.kick();
    };
  }

  /** To be called whenever there may be new work. */
  kick(): void {
    for (const state of this.host.states.all) state.nudge();
    if (!this.#isRunning) void this.#run();
  }

  /** Resolves when the tip can get no further. */
  idle(): Promise<void> {
    return new Promise((resolve) => {
      this.#idleWaiters.push(resolve);
      this.kick();
    });
  }

  /** To be called, with the lock held, after the active coins were swapped for others. */
  tipJumped(): void {
    const { active, states, candidates } = this.host;
    active.moveTo(states.active.tip);
    candidates.rescan();
    this.announce();
    this.kick();
  }

  /** Tells listeners that the coins are at rest. The lock must be held. */
  announce(invalidatedDepth?: number): void {
    const { events, states, clock } = this.host;
    this.#tipMovedAtMs = clock.now();
    events.emit('settled', { tip: states.active.tip, coins: states.active.coins, invalidatedDepth });
    events.emit('wantsBlocks', undefined);
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    for (;;) {
      const { hasTipWork } = this;
      if (!hasTipWork) for (const resolve of this.#idleWaiters.splice(0)) resolve();
      if (!hasTipWork && !this.hasHistoryWork) break;
      await this.lock
        .run(() => (hasTipWork ? this.#moveTip() : this.#moveHistory()))
        .catch((error: unknown) => this.host.fail(error));
    }
    this.#isRunning = false;
  }

  #target(): BlockId {
    const { store, states, candidates, maxHeight } = this.host;
    const { best } = candidates;
    if (store.index.height(best) <= maxHeight) return best;
    // A tip that is past the stop height already is not wound back for that.
    const fork = store.index.fork(best, states.active.tip);
    return store.index.height(fork) >= maxHeight ? fork : store.index.ancestor(best, maxHeight);
  }

  async #moveTip(): Promise<void> {
    const { index } = this.host.store;
    const state = this.host.states.active;
    const start = state.tip;
    // Nobody gets a look at the coins in the middle of a reorganisation, while the tip is worse than it was.
    const shouldPause = (): boolean => this.isHeld || (this.lock.isWanted && index.compareWork(state.tip, start) > 0);
    try {
      while (this.hasTipWork && !shouldPause())
        this.#condemn(await state.moveTowards(() => this.#target(), shouldPause));
    } finally {
      this.announce();
    }
  }

  get hasHistoryWork(): boolean {
    const { history } = this;
    return history !== undefined && !this.isHeld && this.isHistorysTurn && history.state.canMoveTowards(history.base);
  }

  async #moveHistory(): Promise<void> {
    const { history } = this;
    if (!history) return;
    const shouldPause = (): boolean =>
      this.isHeld || this.lock.isWanted || this.hasTipWork || this.#idleWaiters.length > 0;
    this.#condemn(await history.state.moveTowards(() => history.base, shouldPause));
  }

  #condemn(invalid: InvalidBlock | undefined): void {
    if (!invalid) return;
    const { store, candidates, events, log } = this.host;
    const { id, violation } = invalid;
    const { best } = store.index;
    store.index.markInvalid(id);
    candidates.rescan();
    log.warn(
      `Block ${store.index.height(id)} (${displayHash(store.index.hash(id))}) is invalid: ${describeViolation(violation)}.`,
    );
    events.emit('invalid', { id, rejection: asRejection(violation) });
    if (store.index.best !== best) events.emit('headers', store.index.best);
  }
}
