// Accepts peers for --listen, and holds each until the tab takes or refuses it.
import { randomUUID } from 'node:crypto';
import { createServer, type Socket } from 'node:net';
import { TokenBucket } from '../../core/net/token-bucket.ts';
import { formatEndpoint } from '../endpoint.ts';
import { LIMITS } from '../limits.ts';
import type { Tabs } from '../tabs.ts';

export class InboundPeers {
  readonly server = createServer({ pauseOnConnect: true, noDelay: true }, (socket) => this.#offer(socket));
  readonly #waiting = new Map<string, Socket>();
  readonly #offers = new TokenBucket(LIMITS.inboundOffers, () => performance.now());

  constructor(private readonly tabs: Tabs) {
    this.server.maxConnections = LIMITS.inboundPeers;
    tabs.events.on('message', (message) => {
      if (message.type === 'refuse-inbound') this.take(message.ticket)?.destroy();
    });
  }

  take(ticket: string): Socket | undefined {
    const socket = this.#waiting.get(ticket);
    this.#waiting.delete(ticket);
    return socket;
  }

  close(): void {
    this.server.close();
    for (const socket of this.#waiting.values()) socket.destroy();
  }

  #offer(socket: Socket): void {
    socket.on('error', () => socket.destroy());
    const { remoteAddress, remotePort } = socket;
    if (!remoteAddress || !remotePort || !this.tabs.hasRoom || !this.#offers.take()) return void socket.destroy();

    const ticket = randomUUID();
    // A socket that listens on both families reports an IPv4 peer in its mapped form.
    const host = remoteAddress.replace(/^::ffff:(?=\d+\.)/, '');
    this.#waiting.set(ticket, socket);
    setTimeout(() => this.take(ticket)?.destroy(), LIMITS.inboundOfferMs).unref();
    this.tabs.send({ type: 'inbound', ticket, address: formatEndpoint({ host, port: remotePort }) });
  }
}
