// A peer for the simulated network. It serves a chain honestly, except where a test scripts something else.
import { unixSeconds } from '../../core/clock.ts';
import { keyOf } from '../../core/wire/bytes.ts';
import { FrameReader, MAX_PAYLOAD_SIZE } from '../../core/wire/frames.ts';
import { decodeMessage, encodeMessage, InventoryType } from '../../core/wire/messages.ts';
import { parseAddress, Service } from '../../core/wire/net-address.ts';
import { transportOf } from '../../core/wire/v2/session.ts';
import { GENESIS, regtest } from './chain.ts';

export const FULL_NODE = Service.NETWORK | Service.WITNESS;
export const blockItems = (blocks, type = InventoryType.WITNESS_BLOCK) => blocks.map(({ hash }) => ({ type, hash }));
export const headersOf = (blocks) => ({ command: 'headers', headers: blocks.map(({ header }) => header) });
export const frameOf = (message) => encodeMessage(regtest.magic, message);

/** A public address in a network group of its own. */
export const publicAddress = (n) => `${20 + (n >> 8)}.${n & 0xff}.0.1:18444`;

export const addressRecords = (addresses, clock) =>
  addresses.map((text) => ({ address: parseAddress(text), services: FULL_NODE, time: unixSeconds(clock) }));

const heightsByChain = new WeakMap();

function heightsOf(blocks) {
  if (!heightsByChain.has(blocks))
    heightsByChain.set(blocks, new Map(blocks.map(({ hash }, i) => [keyOf(hash), i + 1])));
  return heightsByChain.get(blocks);
}

export class ScriptedPeer {
  /** From height 1. Replace the array to change the chain. Only `header` and `hash` are needed to serve headers. */
  blocks = [];
  /** What it answers `getaddr` with. */
  addresses = [];
  latencyMs = 10;
  /** How long each block takes it. */
  blockMs = 0;
  /** Overrides fields of its version message. */
  version = {};
  /** By command: `(message, peer) => void`, in place of the honest answer, which is `peer.answer(message)`. */
  on = {};
  /** `(block, peer) => void`, in place of sending a block that was asked for. */
  sendBlock = (block) => this.send({ command: 'block', block });
  /** What it does when a connection starts with a key of the encrypted transport, which it does not speak. */
  onKey = () => this.socket.close();

  received = [];
  /** The heights asked of it. */
  asked = [];
  /** Those that start with a key are counted in `keys` instead. */
  connections = 0;
  keys = 0;
  isInbound = false;
  socket;
  #busyUntil = 0;

  constructor(
    public net,
    public address,
    script = {},
  ) {
    Object.assign(this, script);
    net.hosts.set(address, { latencyMs: this.latencyMs, accept: (socket) => (socket.listener = this.#attach(socket)) });
  }

  get isConnected() {
    return this.socket?.isClosed === false;
  }

  /** Connects to a listening node. */
  dial(address) {
    const socket = this.net.connect(this.address, address, undefined);
    socket.listener = this.#attach(socket);
    this.isInbound = true;
    return this;
  }

  #attach(socket) {
    const frames = new FrameReader(regtest.magic, () => MAX_PAYLOAD_SIZE);
    let isKeyed;
    this.socket = socket;
    this.connections++;
    this.#busyUntil = 0;
    return {
      opened: () => this.#introduce(),
      closed: () => {},
      received: (bytes) => {
        if (isKeyed) return;
        isKeyed ??= !this.isInbound && transportOf(regtest.magic, bytes) === 'v2';
        if (isKeyed) return this.#meetKey();
        for (const { command, payload } of frames.read(bytes)) {
          const message = decodeMessage(command, payload);
          this.received.push(message);
          if (this.on[command]) this.on[command](message, this);
          else this.answer(message);
        }
      },
    };
  }

  #meetKey() {
    this.connections--;
    this.keys++;
    this.onKey(this);
  }

  send(message) {
    this.socket.send(message instanceof Uint8Array ? message : frameOf(message));
  }

  got(command) {
    return this.received.filter((message) => message.command === command);
  }

  /** The blocks that honestly answer a `getheaders`. */
  following({ locator }) {
    const heights = heightsOf(this.blocks);
    const fork = locator.map((hash) => heights.get(keyOf(hash))).find(Boolean) ?? 0;
    return this.blocks.slice(fork, fork + 2000);
  }

  /** Takes up a new chain and announces its tip. */
  extend(blocks) {
    this.blocks = blocks;
    this.send({ command: 'inv', items: blockItems([blocks.at(-1) ?? GENESIS], InventoryType.BLOCK) });
  }

  answer(message) {
    const { command } = message;
    if (command === 'version') {
      if (!this.isInbound) this.#introduce();
      this.send({ command: 'verack' });
    } else if (command === 'ping') this.send({ command: 'pong', nonce: message.nonce });
    else if (command === 'getheaders') this.send(headersOf(this.following(message)));
    else if (command === 'getdata') for (const item of message.items) this.#serve(item);
    else if (command === 'getaddr' && this.addresses.length > 0) {
      this.send({ command: 'addrv2', records: addressRecords(this.addresses, this.net.clock) });
    }
  }

  #introduce() {
    const time = unixSeconds(this.net.clock);
    const fields = { version: 70016, services: FULL_NODE, time, nonce: 7n, userAgent: '/scripted/', relay: true };
    this.send({ command: 'version', ...fields, startHeight: this.blocks.length, ...this.version });
  }

  #serve(item) {
    const { socket, net } = this;
    const height = heightsOf(this.blocks).get(keyOf(item.hash));
    if (!height) return this.send({ command: 'notfound', items: [item] });
    this.asked.push(height);
    const block = this.blocks[height - 1];
    this.#busyUntil = Math.max(this.#busyUntil, net.clock.now()) + this.blockMs;
    if (this.blockMs === 0) this.sendBlock(block, this);
    else net.clock.after(this.#busyUntil - net.clock.now(), () => socket.isClosed || this.sendBlock(block, this));
  }
}
