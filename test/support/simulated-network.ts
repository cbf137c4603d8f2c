// An internet in memory, on a ManualClock. With a seeded `random`, a run repeats exactly, as long as
// no message reaches 256 KiB: the checksums of those are left to WebCrypto, which keeps real time.
import { RecentLog } from '../../core/log.ts';
import { PeerNetwork } from '../../core/net/network.ts';
import { MemoryRecords } from '../../core/store/memory.ts';
import { openTestChain } from './chain.ts';
import { ManualClock } from './clocks.ts';
import { seededRandom } from './seeded-random.ts';

/** One end of a connection. While `isReading` is false, what the other end sends counts as unsent. */
class Socket {
  unsentBytes = 0;
  isReading = true;
  isClosed = false;
  other;
  #unread = [];

  constructor(
    private clock,
    private latencyMs,
    public listener = undefined,
  ) {}

  send(bytes) {
    if (this.isClosed) return;
    this.unsentBytes += bytes.length;
    this.clock.after(this.latencyMs, () => {
      this.other.#unread.push(bytes);
      if (this.other.isReading) this.other.resume();
    });
  }

  resume() {
    this.isReading = true;
    for (const bytes of this.#unread.splice(0)) {
      this.other.unsentBytes -= bytes.length;
      if (!this.isClosed) this.listener.received(bytes);
    }
  }

  close() {
    this.isClosed = true;
    this.clock.after(this.latencyMs, () => this.other?.fail('remote', 'the peer hung up'));
  }

  fail(cause, message) {
    if (this.isClosed) return;
    this.close();
    this.listener.closed({ cause, message });
  }
}

export class SimulatedNetwork {
  clock = new ManualClock();
  /** By address: `{ latencyMs, accept(socket, from) }`. Any other address is a black hole, unless it is in `failures`. */
  hosts = new Map();
  /** By address: the cause with which a dial fails. */
  failures = new Map();
  /** By seed name: its addresses. */
  dns = new Map();
  dials = [];
  lookups = [];

  constructor(
    seed = 1,
    public random = seededRandom(seed),
  ) {}

  connect(from, address, listener) {
    const host = this.hosts.get(address);
    const latencyMs = host?.latencyMs ?? 10;
    const near = new Socket(this.clock, latencyMs, listener);
    this.clock.after(latencyMs, () => {
      if (this.failures.has(address)) return near.fail(this.failures.get(address), 'the dial failed');
      if (!host || near.isClosed) return;
      near.other = Object.assign(new Socket(this.clock, latencyMs), { other: near });
      host.accept(near.other, from);
      near.listener.opened();
    });
    return near;
  }

  transport(ownAddress) {
    return {
      dial: (address, listener) => {
        this.dials.push({ address, atMs: this.clock.now() });
        return this.connect(ownAddress, address, listener);
      },
      resolve: async (seed) => {
        this.lookups.push(seed);
        if (!this.dns.has(seed)) throw new Error('no such name');
        return this.dns.get(seed);
      },
      listen: (handle) => {
        const accept = (socket, address) =>
          handle({ address, accept: (listener) => Object.assign(socket, { listener }), refuse: () => socket.close() });
        this.hosts.set(ownAddress, { accept });
        return () => this.hosts.delete(ownAddress);
      },
    };
  }

  /**
   * Starts a node, as `{ address, chain, peers, records, logged(pattern) }`. `options` are `NodeOptions`, `chain` is a
   * chain or its configuration, `protocols(peers)` makes further ones, and the rest goes to `PeerNetwork.open`.
   * Scripted peers speak version 1, so a node tries no other unless `options.set` says so.
   */
  async startNode({ address = '9.9.9.9:18444', options = {}, chain = {}, protocols = () => [], ...config } = {}) {
    const { clock, random } = this;
    if (!('headers' in chain)) chain = await openTestChain({ clock, ...chain });
    const log = new RecentLog(clock);
    const { records = new MemoryRecords() } = config;
    const transport = this.transport(address);
    options = { ...options, set: { v2transport: false, ...options.set } };
    const peers = await PeerNetwork.open({ chain, transport, clock, log, random, options, ...config, records });
    for (const protocol of protocols(peers)) peers.use(protocol);
    peers.start();
    const logged = (pattern) => log.lines.map(({ message }) => message).filter((line) => pattern.test(line));
    return { address, chain, peers, records, log, logged };
  }

  /** Moves time on until `isDone()`, and returns how long that took. */
  async until(isDone, limitMs = 60_000) {
    const start = this.clock.now();
    while (!isDone()) {
      if (this.clock.now() - start >= limitMs) throw new Error(`not within ${limitMs} ms: ${isDone}`);
      await this.clock.advance(50);
    }
    return this.clock.now() - start;
  }
}
