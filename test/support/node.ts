// A whole node in this process, on memory stores.
import { TabNode } from '../../core/node.ts';
import { DEFAULT_OPTIONS } from '../../core/options.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { MemoryFiles, MemoryRecords } from '../../core/store/memory.ts';

export const realClock = {
  now: () => Date.now(),
  breathe: () => new Promise((done) => setImmediate(done)),
  after(delayMs, action) {
    const timer = setTimeout(action, delayMs);
    return () => clearTimeout(timer);
  },
};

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
  const platform = { ...stores, transport: noTransport, scripts: inlineScriptPool, clock: realClock, ...given };
  const node = await TabNode.open({ ...DEFAULT_OPTIONS, network: 'regtest', connect: [], ...options }, platform);
  return Object.assign(node, { platform });
}
