import { totalValue } from '../consensus/money.ts';
import type { BlockSummary, NodeStatus } from '../status.ts';
import { displayHash } from '../wire/ids.ts';
import type { BlockEvent, ChainView } from './view.ts';

const LATEST_BLOCKS = 12;

/** How many transactions are behind the tip, and about how many the chain has. `now` is in seconds. */
export function countTransactions(chain: ChainView, now: number, hasAllHeaders: boolean): NodeStatus['transactions'] {
  const { headers, tip, height, network } = chain;
  // Under a snapshot from outside Core's list, the count is unknown until the history is verified.
  const done = headers.chainTxCount(tip) || height + 1;
  const { size } = network;
  const isRealChain = !hasAllHeaders || headers.work(headers.best) >= network.minimumChainWork;
  if (!size || !isRealChain)
    return { done, total: Math.round((done * (Math.max(headers.height(headers.best), height) + 1)) / (height + 1)) };
  if (hasAllHeaders && headers.best === tip) return { done, total: done };
  const known = done >= size.transactions ? { transactions: done, time: headers.time(tip) } : size;
  return { done, total: Math.round(known.transactions + Math.max(0, now - known.time) * size.transactionsPerSecond) };
}

function summarise({ height, block, spent }: BlockEvent): BlockSummary {
  const paid = block.transactions.reduce((sum, tx, i) => (i === 0 ? 0 : sum + totalValue(tx.outputs)), 0);
  const { hash, header, transactions, size, weight } = block;
  return {
    height,
    hash: displayHash(hash),
    time: header.time,
    transactions: transactions.length,
    size,
    weight,
    fees: totalValue(spent) - paid,
  };
}

/** The last few blocks of the active chain, newest first. */
export class LatestBlocks {
  blocks: readonly BlockSummary[] = [];

  constructor(private readonly chain: ChainView) {
    chain.events.on('connected', (event) => {
      const before = this.blocks[0]?.height === event.height - 1 ? this.blocks : [];
      this.blocks = [summarise(event), ...before.slice(0, LATEST_BLOCKS - 1)];
    });
    chain.events.on('disconnected', () => (this.blocks = this.blocks.slice(1)));
    chain.events.on('settled', () => (this.blocks = this.blocks[0]?.height === chain.height ? this.blocks : []));
  }

  /** Fills the list from storage. */
  async load(): Promise<void> {
    const { chain } = this;
    const nextHeight = (): number => chain.height - this.blocks.length;
    while (this.blocks.length < LATEST_BLOCKS) {
      const height = nextHeight();
      const id = chain.atHeight(height);
      const [block, spent] = id ? await Promise.all([chain.readBlock(id), chain.readSpent(id)]) : [];
      if (!id || !block || !spent || chain.atHeight(nextHeight()) !== id) return;
      this.blocks = [...this.blocks, summarise({ id, height, block, spent })];
    }
  }
}
