// Peers on loopback that serve blocks and filters, and a way to hold some blocks back.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { LoopbackTransport } from '../../../bridge/demo/platform.ts';
import { transportOf } from '../../../core/wire/v2/session.ts';
import { feed, regtest } from '../../support/chain.ts';
import { openTestNode } from '../../support/node.ts';

/** Our own node, in this process. Resolves to `{ address, rpc(method, params), close() }`. */
export async function startFilterNode(blocks) {
  const transport = new LoopbackTransport();
  const node = await openTestNode({ listen: true, pruneMb: 0, blockFilters: true }, { transport });
  await feed(node.chain, blocks);
  if (node.chain.height !== blocks.length) throw new Error(`Block ${node.chain.height + 1} is invalid.`);
  const address = `127.0.0.1:${await transport.bind()}`;
  transport.admit();
  return { address, rpc: (method, params) => node.rpc.call(method, params), close: () => node.close() };
}

const FRAME_HEADER = 24;

/** Stands in front of a peer. `hold(block)` keeps that block from the tab until `release()`. */
export async function startGate(peer) {
  const sockets = [];
  const held = { headers: [], sends: [] };
  const isHeld = (frame) =>
    frame.toString('latin1', 4, 10) === 'block\0' &&
    held.headers.some((header) => frame.subarray(FRAME_HEADER, FRAME_HEADER + 80).equals(header));

  const server = createServer({ noDelay: true }, (tab) => {
    const upstream = connect({ host: '127.0.0.1', port: Number(peer.address.split(':')[1]), noDelay: true });
    for (const socket of [tab, upstream]) {
      sockets.push(socket.on('error', () => {}).on('close', () => (tab.destroy(), upstream.destroy())));
    }
    // It must read the frames, so it hangs up on a key, and the tab calls again in version 1.
    tab.once('data', (first) => transportOf(regtest.magic, first) === 'v2' && tab.destroy());
    let bytes = Buffer.alloc(0);
    tab.pipe(upstream).on('data', (more) => {
      bytes = Buffer.concat([bytes, more]);
      while (bytes.length >= FRAME_HEADER && bytes.length >= FRAME_HEADER + bytes.readUInt32LE(16)) {
        const frame = bytes.subarray(0, FRAME_HEADER + bytes.readUInt32LE(16));
        bytes = bytes.subarray(frame.length);
        if (isHeld(frame)) held.sends.push(() => tab.write(frame));
        else tab.write(frame);
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    address: `127.0.0.1:${server.address().port}`,
    hold: (block) => held.headers.push(block.header.bytes),
    isHolding: () => held.sends.length > 0,
    release() {
      held.headers.length = 0;
      for (const send of held.sends.splice(0)) send();
    },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
