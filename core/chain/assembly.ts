// Opens the store and connects the chain's parts to each other.
import { type Clock, unixSeconds } from '../clock.ts';
import type { Network } from '../consensus/network.ts';
import { Emitter } from '../events.ts';
import type { Log } from '../log.ts';
import type { ScriptPool } from '../script/pool.ts';
import { isDamage } from '../store/errors.ts';
import type { FileStore, RecordStore } from '../store/ports.ts';
import type { BlockHash } from '../wire/ids.ts';
import { ActiveChain } from './active-chain.ts';
import { Arrivals } from './arrivals.ts';
import { Candidates } from './candidates.ts';
import { ChainStore } from './chain-store.ts';
import { blockOf, type ChainstateHost } from './chainstate.ts';
import { Chainstates } from './chainstates.ts';
import { Connector } from './connector.ts';
import { Driver } from './driver.ts';
import { Intake } from './intake.ts';
import { Pruner } from './pruner.ts';
import { Recovery } from './recovery.ts';
import { SnapshotTrial } from './snapshot/trial.ts';
import { Tally } from './tally.ts';
import { Upkeep } from './upkeep.ts';
import type { ChainEvents } from './view.ts';

const MAX_PACK_BYTES = 2e6;
/** Pruning frees whole packs, so under a small budget they are small too. */
const PACKS_PER_BUDGET = 100;
const MAX_REPLAY_BYTES = 4e9;
/** The share of the block budget that may lie past the checkpoint, where it cannot be pruned. */
const REPLAY_SHARE = 0.4;

export interface ChainConfig {
  readonly network: Network;
  readonly records: RecordStore;
  readonly files: FileStore;
  readonly scripts: ScriptPool;
  readonly clock: Clock;
  /** The time that blocks are judged by, where that is not the clock's. */
  readonly calendar?: Pick<Clock, 'now'>;
  readonly log: Log;
  readonly cacheBytes: number;
  /** Left out, every block is kept. */
  readonly pruneBytes?: number;
  readonly stopAtHeight?: number;
  readonly assumeValid?: BlockHash;
  /** Only headers are followed. */
  readonly headersOnly?: boolean;
  /** The user has agreed that a damaged index may be given up even if its blocks are gone too. */
  readonly mayStartOver?: boolean;
}

export interface ChainParts {
  readonly events: Emitter<ChainEvents>;
  readonly store: ChainStore;
  readonly active: ActiveChain;
  readonly candidates: Candidates;
  readonly intake: Intake;
  readonly arrivals: Arrivals;
  readonly connector: Connector;
  readonly pruner: Pruner;
  readonly states: Chainstates;
  readonly driver: Driver;
  readonly recovery: Recovery;
  readonly upkeep: Upkeep;
  readonly trial: SnapshotTrial;
  readonly tally: Tally;
}

async function openStore({
  records,
  network,
  log,
  pruneBytes = Infinity,
  mayStartOver,
}: ChainConfig): Promise<ChainStore> {
  const open = (): Promise<ChainStore> =>
    ChainStore.open(records, network, Math.min(MAX_PACK_BYTES, pruneBytes / PACKS_PER_BUDGET));
  try {
    return await open();
  } catch (error) {
    if (!isDamage(error) || !(mayStartOver || (await ChainStore.hasFirstBlocks(records)))) throw error;
    log.error(`${error.message} Building it again from the stored blocks.`);
    await ChainStore.discardIndex(records);
    return open();
  }
}

export async function assemble(config: ChainConfig): Promise<ChainParts> {
  const { network, files, clock, log, pruneBytes = Infinity } = config;
  const store = await openStore(config);
  const { index } = store;
  const events = new Emitter<ChainEvents>();
  const active = new ActiveChain(index);
  const tally = new Tally(index, active);
  const candidates = new Candidates(index, active);
  const intake = new Intake(network, index, () => unixSeconds(config.calendar ?? clock));
  const arrivals = new Arrivals(pruneBytes);
  const connector = new Connector(network, index, config.scripts, config.assumeValid);
  const pruner = new Pruner(store, active, pruneBytes);
  const fail = (error: unknown): void => recovery.fail(error);

  const moved: ChainstateHost['moved'] = (state, direction, event) => {
    if (direction === 'connected') {
      tally.count(event);
      upkeep.afterGrowth();
    }
    if (state === states.active) {
      active.moveTo(state.tip);
      events.emit(direction, event);
    }
    events.emit('wantsBlocks', undefined);
  };
  const maxReplayBytes = Math.min(MAX_REPLAY_BYTES, pruneBytes * REPLAY_SHARE);
  const states = await Chainstates.blank(
    { store, arrivals, connector, files, clock, maxReplayBytes, moved, fail },
    config.cacheBytes,
  );

  const maxHeight = config.stopAtHeight ?? Infinity;
  const isBlocked = (): boolean => recovery.isBlocked;
  const driver = new Driver({ store, states, active, candidates, events, clock, log, maxHeight, isBlocked, fail });
  const swapCoins = (job: () => Promise<void>): Promise<void> =>
    driver.lock.run(async () => {
      await job();
      if (!recovery.areCoinsSound) return;
      pruner.recount();
      driver.tipJumped();
    });
  const recovery = new Recovery({ store, states, log, tip: () => active.tip, swapCoins });
  const trial = new SnapshotTrial({ store, states, log, isBlocked, swapCoins, fail });
  // At once: the driver would otherwise try to rewind the snapshot's coins, and report that as damage.
  events.on('invalid', () => trial.review());

  active.moveTo(index.genesis);
  let damage: unknown;
  try {
    active.moveTo(blockOf(store, store.checkpoint.active));
    await states.load();
  } catch (error) {
    if (!isDamage(error)) throw error;
    damage = error;
  }

  const pulse = (): void => {
    trial.review();
    arrivals.dropWhere((id) => index.isInvalid(id) || (index.height(id) <= active.height && !states.history));
    driver.kick();
    events.emit('wantsBlocks', undefined);
  };
  const upkeep = new Upkeep({ store, states, driver, pruner, recovery, clock, pulse });
  if (config.headersOnly) driver.hold();
  if (damage) fail(damage);
  candidates.rescan();
  pulse();
  return {
    events,
    store,
    active,
    candidates,
    intake,
    arrivals,
    connector,
    pruner,
    states,
    driver,
    recovery,
    upkeep,
    trial,
    tally,
  };
}
