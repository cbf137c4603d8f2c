// Accepts peers for --listen, or wallets for --electrum, and holds each until the tab takes or refuses it.
import { randomUUID } from 'node:crypto';
import { createServer, type Server, type Socket } from 'node:net';
import { TokenBucket } from '../../core/net/token-bucket.ts';
import { formatSocketEnd } from '../endpoint.ts';
import { LIMITS } from '../limits.ts';
import type { Caller } from '../protocol.ts';
import type { Tabs } from '../tabs.ts';
import { DialError } from './dialler.ts';

export class Inbound {
  readonly server: Server;
  readonly #waiting = new Map<string, Socket>();
  readonly #offers: TokenBucket;

  constructor(
    private readonly caller: Caller,
    private readonly tabs: Tabs,
  ) {
    // A wallet may be silent for hours, so only TCP can tell that it has vanished. A script may stop sending, as
    // `echo | nc` does, and still wait for its answer.
    const forWallets = { keepAlive: true, keepAliveInitialDelay: LIMITS.walletProbeMs, allowHalfOpen: true };
    const options = { pauseOnConnect: true, noDelay: true, ...(caller === 'wallet' && forWallets) };
    this.server = createServer(options, (socket) => this.#offer(socket));
    this.server.maxConnections = LIMITS.inbound[caller].connections;
    this.#offers = new TokenBucket(LIMITS.inbound[caller].offers, () => performance.now());
    tabs.events.on('message', (message) => {
      if (message.type === 'refuse-inbound') this.#drop(message.ticket);
    });
    tabs.events.on('gone', () => this.#dropAll());
  }

  async take(ticket: string): Promise<Socket> {
    const socket = this.#waiting.get(ticket);
    if (!socket) throw new DialError('local', 'the inbound connection has expired');
    this.#waiting.delete(ticket);
    return socket;
  }

  close(): void {
    this.server.close();
    this.#dropAll();
  }

  #drop(ticket: string): void {
    this.#waiting.get(ticket)?.destroy();
    this.#waiting.delete(ticket);
  }

  #dropAll(): void {
    for (const ticket of this.#waiting.keys()) this.#drop(ticket);
  }

  #offer(socket: Socket): void {
    socket.on('error', () => socket.destroy());
    const { remoteAddress, remotePort } = socket;
    if (!remoteAddress || !remotePort || !this.tabs.hasRoom || !this.#offers.take()) return void socket.destroy();

    const ticket = randomUUID();
    const address = formatSocketEnd(remoteAddress, remotePort);
    this.#waiting.set(ticket, socket);
    setTimeout(() => this.#drop(ticket), LIMITS.inboundOfferMs).unref();
    this.tabs.send({ type: 'inbound', caller: this.caller, ticket, address });
  }
}
