// What tests of a slow line share.
import { GENESIS, solve } from '../support/chain.ts';
import { SimulatedNetwork } from '../support/simulated-network.ts';

/** Blocks without bodies. Each regtest header has a work of 2. */
export function mineHeaders(count, tag = 0, parent = GENESIS) {
  const merkleRoot = new Uint8Array(32).fill(tag);
  return Array.from({ length: count }, () => {
    const { time, bits } = parent.header;
    const header = solve({ version: 0x20000000, previous: parent.hash, merkleRoot, time: time + 1, bits });
    return (parent = { header, hash: header.hash });
  });
}

const STEP_MS = 50;

/**
 * A network in which all that a node receives comes down one line. Connections share it equally, as TCP roughly does.
 * With `bufferMs`, whatever finds the line busy first waits that long, as behind a modem's full buffer.
 */
export class SlowLine extends SimulatedNetwork {
  /** For each connection, `{ listener, pieces }`. A piece is `{ bytes, dueAt }`. */
  #queues = new Set();

  constructor(
    public mbitPerSecond,
    public bufferMs = 0,
  ) {
    super();
    this.#step();
  }

  connect(from, address, listener) {
    const queue = { listener, pieces: [] };
    const received = (bytes) => {
      const isBusy = [...this.#queues].some((other) => other !== queue && other.pieces.length > 0);
      queue.pieces.push({ bytes, dueAt: this.clock.now() + (isBusy ? this.bufferMs : 0) });
    };
    queue.socket = super.connect(from, address, { ...listener, received });
    this.#queues.add(queue);
    return queue.socket;
  }

  #step() {
    for (const queue of this.#queues) if (queue.socket.isClosed) this.#queues.delete(queue);
    const waiting = () =>
      [...this.#queues].filter(({ socket, pieces }) => !socket.isClosed && pieces[0]?.dueAt <= this.clock.now());
    let room = (this.mbitPerSecond * 1000 * STEP_MS) / 8;
    for (let queues = waiting(); room >= queues.length && queues.length > 0; queues = waiting()) {
      const share = Math.floor(room / queues.length);
      for (const { socket, listener, pieces } of queues) {
        const bytes = pieces[0].bytes.subarray(0, share);
        pieces[0].bytes = pieces[0].bytes.subarray(share);
        if (pieces[0].bytes.length === 0) pieces.shift();
        room -= bytes.length;
        if (!socket.isClosed) listener.received(bytes);
      }
    }
    this.clock.after(STEP_MS, () => this.#step());
  }
}
