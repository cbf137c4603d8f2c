import { type Cancel, type Clock, every } from '../clock.ts';
import type { ChainStore } from './chain-store.ts';
import type { Chainstates } from './chainstates.ts';
import type { Driver } from './driver.ts';
import type { Pruner } from './pruner.ts';
import type { Recovery } from './recovery.ts';
import type { BlockId } from './view.ts';

const TICK_MS = 500;
/** Blocks are saved at once when this much has gathered, and downloads wait when the disk is this far behind. */
const SAVE_BYTES = 8e6;
const MAX_UNSAVED_BYTES = 64e6;
/** A checkpoint only shortens the replay after a restart, so it waits for a quiet moment, within reason. */
const QUIET_MS = 10_000;
const MAX_CHECKPOINT_AGE_MS = 10 * 60_000;
const RETRY_MS = 3000;

export interface UpkeepHost {
  readonly store: ChainStore;
  readonly states: Chainstates;
  readonly driver: Driver;
  readonly pruner: Pruner;
  readonly recovery: Recovery;
  readonly clock: Clock;
  /** A tick has passed, or a save has ended. */
  pulse(): void;
}

/** A tab gets no shutdown call, so saving, checkpoints, pruning and retries all run on a timer. */
export class Upkeep {
  readonly stop: Cancel;
  #isSaving = false;
  #tipsSeen: readonly BlockId[] = [];
  #quietMs = 0;
  #unflushedMs = 0;
  #blockedMs = 0;

  constructor(private readonly host: UpkeepHost) {
    this.stop = every(host.clock, TICK_MS, () => this.#tick());
  }

  get isBackedUp(): boolean {
    return this.host.store.unsavedBytes > MAX_UNSAVED_BYTES;
  }

  /** To be called after a block or its undo data was stored. */
  afterGrowth(): void {
    this.host.pruner.afterGrowth();
    if (this.host.store.unsavedBytes > SAVE_BYTES) void this.#save();
  }

  /** Writes everything, with a checkpoint at each tip. */
  async saveAll(): Promise<void> {
    const { store, states, driver, recovery } = this.host;
    const flush = async (): Promise<void> => {
      if (!recovery.areCoinsSound) return;
      for (const state of states.all) await state.flush();
      await store.save();
    };
    await driver.lock.run(flush).catch((error: unknown) => recovery.fail(error));
  }

  #tick(): void {
    const { recovery, pruner } = this.host;
    this.#blockedMs = recovery.isBlocked ? this.#blockedMs + TICK_MS : 0;
    if (recovery.areCoinsSound) pruner.prune();
    if (!recovery.isBlocked) {
      void this.#save();
      this.#checkpointIfDue();
    } else if (this.#blockedMs % RETRY_MS === 0) {
      void recovery.retry();
    }
    this.host.pulse();
  }

  async #save(): Promise<void> {
    const { store, recovery } = this.host;
    if (this.#isSaving || recovery.isBlocked) return;
    this.#isSaving = true;
    await store.save().catch((error: unknown) => recovery.fail(error));
    this.#isSaving = false;
    this.host.pulse();
    if (store.unsavedBytes > SAVE_BYTES) void this.#save();
  }

  #checkpointIfDue(): void {
    const { states, driver, recovery } = this.host;
    const tips = states.all.map((state) => state.tip);
    this.#quietMs = tips.every((tip, i) => tip === this.#tipsSeen[i]) ? this.#quietMs + TICK_MS : 0;
    this.#tipsSeen = tips;
    this.#unflushedMs = states.all.every((state) => state.isFlushed) ? 0 : this.#unflushedMs + TICK_MS;
    if (Math.min(this.#quietMs, this.#unflushedMs) < QUIET_MS && this.#unflushedMs < MAX_CHECKPOINT_AGE_MS) return;
    this.#unflushedMs = 0;
    const flush = async (): Promise<void> => {
      for (const state of states.all) if (!state.isFlushed && !recovery.isBlocked) await state.startFlush();
    };
    driver.lock.run(flush).catch((error: unknown) => recovery.fail(error));
  }
}
