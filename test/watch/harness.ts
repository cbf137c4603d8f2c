// A node on the simulated clock, with what the tests of the watcher ask of it.
import { expect, onTestFinished } from 'vitest';
import { feed } from '../support/chain.ts';
import { openTestNode } from '../support/node.ts';
import { publicAddress, ScriptedPeer } from '../support/scripted-peer.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';
import { booksOf } from '../support/watching.ts';
import { booksAfter, DESCRIPTOR, GAP } from './wallet-model.ts';

export const PRUNED = { pruneMb: 0.02 };

/** It has `blocks`, and dials two peers, which are there once `addPeer` has been given their scripts. */
export async function openWatching(blocks = [], { stores = {}, ...options } = {}) {
  const net = new SimulatedNetwork();
  const { records, files } = stores;
  const platform = { clock: net.clock, random: net.random, transport: net.transport('9.9.9.9:18444') };
  const connect = [0, 1].map(publicAddress);
  const node = await openTestNode({ connect, ...options }, { ...platform, ...(records && { records, files }) });
  onTestFinished(() => node.close());
  await feed(node.chain, blocks);
  const call = (method, ...params) => node.rpc.call(method, params);
  const account = (name = DESCRIPTOR) => call('getwatched', name, 0, 1000);

  /** Lets the node work, and time pass slowly, until `isDone`. */
  async function until(isDone) {
    for (let round = 0; !(await isDone()); round++) {
      if (round === 3000) throw new Error(`never: ${isDone}\n${JSON.stringify(await call('listwatched'))}`);
      for (let breath = 0; breath < 20; breath++) await net.clock.breathe();
      await net.clock.advance(round < 100 ? 20 : 200);
    }
  }
  const scanned = () => until(async () => (await call('listwatched')).watched.every((item) => !item.scanning));

  async function addPeer(script, number = 0) {
    const peer = new ScriptedPeer(net, publicAddress(number), script);
    await until(() => peer.got('getheaders').length > 0 && node.status().headerHeight >= peer.blocks.length);
    return peer;
  }

  async function prune(aboveHeight) {
    await node.pause();
    await node.resume();
    await until(() => node.chain.firstStoredHeight > aboveHeight);
  }

  async function expectBooks(chain, name = DESCRIPTOR) {
    await scanned();
    const found = await account(name);
    expect(booksOf(found)).toEqual(booksAfter(chain));
    return found;
  }

  const watch = (from = 0) => call('watchaddresses', DESCRIPTOR, from, null, GAP);
  const { wallets } = node.followers.watcher;
  return Object.assign(node, { net, call, account, until, scanned, addPeer, prune, expectBooks, watch, wallets });
}

/** Counts the stored blocks that are read from now on. */
export function countReads({ chain }) {
  const reads = { count: 0 };
  const readBlock = chain.readBlock.bind(chain);
  chain.readBlock = (id) => (reads.count++, readBlock(id));
  return reads;
}
