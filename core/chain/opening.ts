// What a chain is opened with, and the first step: its store, and the budget for that.
import type { Clock } from '../clock.ts';
import type { Network } from '../consensus/network.ts';
import type { Log } from '../log.ts';
import type { ScriptPool } from '../script/pool.ts';
import { isDamage } from '../store/errors.ts';
import type { FileStore, RecordStore } from '../store/ports.ts';
import type { BlockHash } from '../wire/ids.ts';
import type { BlockPool } from './block-jobs.ts';
import { type Budget, type BudgetWishes, readBudget, settleBudget } from './budget.ts';
import { ChainStore } from './chain-store.ts';

export interface ChainConfig extends BudgetWishes {
  readonly network: Network;
  readonly records: RecordStore;
  readonly files: FileStore;
  readonly scripts: ScriptPool;
  /** Left out, all the other work on a block is done on this thread. */
  readonly blocks?: BlockPool;
  readonly clock: Clock;
  /** The time that blocks are judged by, where that is not the clock's. */
  readonly calendar?: Pick<Clock, 'now'>;
  readonly log: Log;
  readonly cacheBytes: number;
  readonly stopAtHeight?: number;
  readonly assumeValid?: BlockHash;
  /** Only headers are followed. */
  readonly headersOnly?: boolean;
  /** The user has agreed that a damaged index may be given up even if its blocks are gone too. */
  readonly mayStartOver?: boolean;
}

async function openOrMend({ records, network, log, mayStartOver }: ChainConfig): Promise<ChainStore> {
  try {
    return await ChainStore.open(records, network);
  } catch (error) {
    if (!isDamage(error) || !(mayStartOver || (await ChainStore.hasFirstBlocks(records)))) throw error;
    log.error(`${error.message} Building it again from the stored blocks.`);
    await ChainStore.discardIndex(records);
    return ChainStore.open(records, network);
  }
}

export async function openStore(config: ChainConfig): Promise<{ store: ChainStore; budget: Budget }> {
  // First, so that nothing is mended in a store that a newer release wrote.
  const recorded = await readBudget(config.records);
  const store = await openOrMend(config);
  const budget = settleBudget(store, recorded, config);
  store.fitPacksTo(budget.bytes);
  return { store, budget };
}
