// A node whose chain has coins to spend, with ways to mine on it and to listen to it.
import { onTestFinished } from 'vitest';
import { toHex } from '../../core/wire/bytes.ts';
import { displayHash } from '../../core/wire/ids.ts';
import { coinOf, OPEN, pay } from '../mempool/world.ts';
import { feed, GENESIS, mineBlock, mineBlocks } from '../support/chain.ts';
import { openTestNode } from '../support/node.ts';

export const hashOf = (block) => displayHash(block.hash);
export const hexOf = ({ bytes }) => toHex(bytes);

const MATURE = mineBlocks(GENESIS, 101, { payout: OPEN });
const FAN_OUT = pay(MATURE[0].transactions[0], 0, { outputs: 200 });
/** Heights 1 to 102. The last block splits one coinbase into 200 coins. */
export const FUNDED = [...MATURE, mineBlock(MATURE.at(-1), [FAN_OUT], { payout: OPEN })];
export const coin = (index) => coinOf(FAN_OUT, index);

export async function openFundedNode(options = {}, platform = {}) {
  const node = await openTestNode(options, platform);
  onTestFinished(() => node.close());
  await feed(node.chain, FUNDED);
  const blocks = [GENESIS, ...FUNDED];
  let tag = 0;

  /** Replaces the last `depth` blocks by one for each list of transactions, and resolves to the new tip. */
  async function fork(depth, ...contents) {
    blocks.length -= depth;
    for (const txs of contents) blocks.push(mineBlock(blocks.at(-1), txs, { tag: ++tag }));
    await feed(node.chain, blocks.slice(-contents.length));
    return blocks.at(-1);
  }

  /** A WebSocket client. `heard()` takes the notifications so far, each as `[method, ...params]`. */
  function listen() {
    const notifications = [];
    const waiting = [];
    const socket = node.rpc.openSocket((text) => {
      const { method, params, id, result, error } = JSON.parse(text);
      if (method) notifications.push([method, ...params]);
      else waiting[id](error ? Promise.reject(error) : result);
    });
    const call = (method, ...params) =>
      new Promise((settle) => socket.receive(JSON.stringify({ id: waiting.push(settle) - 1, method, params })));
    return { call, heard: () => notifications.splice(0), close: socket.close };
  }

  const call = (method, ...params) => node.rpc.call(method, params);
  const send = (tx) => call('sendrawtransaction', hexOf(tx));
  return { node, blocks, call, send, fork, mine: (...txs) => fork(0, txs), listen };
}
