// A peer that serves a generated chain. It competes with the node for the processor, so it does next to nothing.
import { once } from 'node:events';
import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { ByteReader } from '../../../core/wire/reader.ts';
import { transportOf } from '../../../core/wire/v2/session.ts';
import { ByteWriter } from '../../../core/wire/writer.ts';
import { frame, FRAME_HEAD, hash256, HEADER_ENTRY } from '../inputs/chain-file.ts';

const PROTOCOL_VERSION = 70016;
const NETWORK_AND_WITNESS = 9;
const MAGIC = frame('verack').subarray(0, 4);
const MAX_HEADERS = 2000;

/** Six bytes tell a million hashes apart. */
const shortId = (hash) => Buffer.from(hash).readUIntLE(0, 6);

class StoredChain {
  #heights = new Map();
  #offsets = [0];

  constructor(folder, lastHeight) {
    this.headers = readFileSync(join(folder, 'headers')).subarray(0, (lastHeight + 1) * HEADER_ENTRY);
    this.height = this.headers.length / HEADER_ENTRY - 1;
    for (let height = 0; height < this.height; height++) {
      this.#heights.set(this.headers.readUIntLE((height + 1) * HEADER_ENTRY + 4, 6), height);
    }
    this.#heights.set(shortId(hash256(this.headers.subarray(-HEADER_ENTRY, -1))), this.height);
    this.file = openSync(join(folder, 'blocks'));
    for (let at = 0, end = fstatSync(this.file).size; at < end; this.#offsets.push(at)) {
      at += FRAME_HEAD + this.#read(at, FRAME_HEAD).readUInt32LE(16);
    }
  }

  #read(position, length) {
    const bytes = Buffer.allocUnsafe(length);
    readSync(this.file, bytes, { position });
    return bytes;
  }

  headersAfter(locator) {
    const fork = locator.map((hash) => this.#heights.get(shortId(hash))).find((height) => height >= 0) ?? 0;
    const batch = this.headers.subarray((fork + 1) * HEADER_ENTRY, (fork + 1 + MAX_HEADERS) * HEADER_ENTRY);
    return frame(
      'headers',
      new ByteWriter()
        .compactSize(batch.length / HEADER_ENTRY)
        .bytes(batch)
        .view(),
    );
  }

  block(hash) {
    const height = this.#heights.get(shortId(hash));
    const [start, end] = [this.#offsets[height], this.#offsets[height + 1]];
    return end && this.#read(start, end - start);
  }
}

function version(height) {
  const writer = new ByteWriter().uint32(PROTOCOL_VERSION).int64(NETWORK_AND_WITNESS);
  writer
    .int64(Math.floor(Date.now() / 1000))
    .bytes(new Uint8Array(2 * 26))
    .int64(1);
  return frame('version', writer.sizedBytes(Buffer.from('/benchmark/')).uint32(height).uint8(0).view());
}

function* answers(chain, command, payload) {
  const reader = new ByteReader(payload, command === 'getheaders' ? 4 : 0);
  const list = (size) => reader.list(size, Infinity, () => reader.bytes(size).subarray(-32));
  if (command === 'version') yield* [version(chain.height), frame('verack')];
  if (command === 'ping') yield frame('pong', payload);
  if (command === 'getheaders') yield chain.headersAfter(list(32));
  if (command === 'getdata') for (const hash of list(36)) yield chain.block(hash);
}

/** Resolves to `{ address, syncStart, close }`. `syncStart` is when headers were first asked for. */
export async function servePeer(folder, lastHeight = Infinity) {
  const chain = new StoredChain(folder, lastHeight);
  const sockets = new Set();
  const peer = {};

  async function converse(socket) {
    let pending = Buffer.alloc(0);
    let isGreeted = false;
    for await (const chunk of socket) {
      pending = Buffer.concat([pending, chunk]);
      // It speaks version 1 only, and hangs up on a key as Core does.
      if (!isGreeted && transportOf(MAGIC, pending) === 'v2') return socket.destroy();
      isGreeted = true;
      while (pending.length >= FRAME_HEAD && pending.length >= FRAME_HEAD + pending.readUInt32LE(16)) {
        const end = FRAME_HEAD + pending.readUInt32LE(16);
        const command = pending.toString('ascii', 4, 16).replaceAll('\0', '');
        if (command === 'getheaders') peer.syncStart ??= performance.now();
        for (const answer of answers(chain, command, pending.subarray(FRAME_HEAD, end))) {
          if (answer) await new Promise((done) => socket.write(answer, done));
        }
        pending = pending.subarray(end);
      }
    }
  }

  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    converse(socket).catch(() => socket.destroy());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  peer.address = `127.0.0.1:${server.address().port}`;
  peer.close = () => {
    if (!server.listening) return;
    server.close();
    for (const socket of sockets) socket.destroy();
    closeSync(chain.file);
  };
  return peer;
}
