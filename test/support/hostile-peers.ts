// Scripts for a `ScriptedPeer`, one for each way of misbehaving.
import { Block } from '../../core/wire/block.ts';
import { setUint32 } from '../../core/wire/bytes.ts';
import { InventoryType } from '../../core/wire/messages.ts';
import { Service } from '../../core/wire/net-address.ts';
import { addressRecords, blockItems, frameOf, headersOf, publicAddress } from './scripted-peer.ts';

const alteredFrame = (alter) => ({
  sendBlock(block, peer) {
    const frame = frameOf({ command: 'block', block });
    alter(frame);
    peer.send(frame);
  },
});

/** From the handshake on, for as long as the connection lasts. */
const repeatedly = (periodMs, act) => ({
  on: {
    verack(_, peer) {
      const { socket, net } = peer;
      const repeat = () => socket.isClosed || (act(peer), net.clock.after(periodMs, repeat));
      repeat();
    },
  },
});

export function mutated(block) {
  const bytes = block.bytes.slice();
  bytes[bytes.length - 1] ^= 1;
  return new Block(bytes);
}

const junkInventory = frameOf({
  command: 'inv',
  items: Array(7000).fill({ type: InventoryType.TX, hash: new Uint8Array(32) }),
});
const junkFrames = new Uint8Array(Buffer.concat(Array(6000).fill(frameOf({ command: 'feefilter', feeRate: 1 }))));

export const HOSTILE = {
  silent: { on: { version() {} } },
  'old-version': { version: { version: 209 } },
  'no-witness': { version: { services: Service.NETWORK } },
  'no-headers': { on: { getheaders() {} } },
  'broken-headers': {
    on: { getheaders: (request, peer) => peer.send(headersOf(peer.following(request).toSpliced(1, 1))) },
  },
  'unlinked-headers': { on: { getheaders: (_, peer) => peer.send(headersOf(unlinkedFrom(peer.blocks))) } },
  'wrong-magic': alteredFrame((frame) => (frame[0] ^= 1)),
  checksum: alteredFrame((frame) => (frame[20] ^= 1)),
  oversize: alteredFrame((frame) => setUint32(frame, 16, 2 ** 31)),
  'endless-frame': alteredFrame((frame) => setUint32(frame, 16, 3_999_999)),
  stall: { sendBlock() {} },
  slow: { blockMs: 1500 },
  notfound: { sendBlock: (block, peer) => peer.send({ command: 'notfound', items: blockItems([block]) }) },
  'wrong-block': { sendBlock: (_, peer) => peer.send({ command: 'block', block: peer.blocks[0] }) },
  mutated: { sendBlock: (block, peer) => peer.send({ command: 'block', block: mutated(block) }) },
  'hang-up': {
    sendBlock(block, peer) {
      peer.send(frameOf({ command: 'block', block }).subarray(0, 60));
      peer.socket.close();
    },
  },
  'inv-flood': repeatedly(20, (peer) => peer.send(junkInventory)),
  'message-flood': repeatedly(100, (peer) => peer.send(junkFrames)),
  'addr-flood': repeatedly(2000, (peer) => {
    const dead = Array.from({ length: 1000 }, () => publicAddress(1000 + Math.floor(peer.net.random() * 15_000)));
    peer.send({ command: 'addr', records: addressRecords(dead, peer.net.clock) });
  }),
};

/** Too many headers to be an announcement, whose parent does not exist. */
function unlinkedFrom(blocks) {
  const bytes = blocks[0].bytes.slice();
  bytes[4] ^= 1;
  return Array(9).fill(new Block(bytes));
}
