// A whole node in this process, on memory stores.
import { systemClock } from '../../bridge/demo/platform.ts';
import { TabNode } from '../../core/node.ts';
import { DEFAULT_OPTIONS } from '../../core/options.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { MemoryFiles, MemoryRecords } from '../../core/store/memory.ts';

const noTransport = {
  dial() {
    throw new Error('this node was given no transport');
  },
  resolve: async () => [],
  listen: () => () => {},
};

/** A regtest node with no peers. To restart it, close it and pass its `platform` again. */
export async function openTestNode(options = {}, given = {}) {
  const stores = { records: new MemoryRecords(), files: new MemoryFiles() };
  const platform = { ...stores, transport: noTransport, scripts: inlineScriptPool, clock: systemClock, ...given };
  const node = await TabNode.open({ ...DEFAULT_OPTIONS, network: 'regtest', connect: [], ...options }, platform);
  return Object.assign(node, { platform });
}
