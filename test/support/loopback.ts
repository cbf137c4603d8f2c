// The network code on real sockets and real time, confined to 127.0.0.1.
import { connect } from 'node:net';
import { LoopbackTransport, systemClock } from '../../bridge/demo/platform.ts';
import { RecentLog } from '../../core/log.ts';
import { PeerNetwork } from '../../core/net/network.ts';
import { MemoryRecords } from '../../core/store/memory.ts';
import { openTestChain } from './chain.ts';

export class DiallingTransport extends LoopbackTransport {
  dial(address, listener) {
    const [host, port] = address.split(':');
    if (host !== '127.0.0.1') throw new Error(`a test tried to dial ${address}`);
    const socket = connect({ host, port: Number(port), noDelay: true });
    let message = 'it hung up';
    socket.on('error', (error) => (message = error.message));
    socket.on('connect', () => listener.opened());
    socket.on('data', (bytes) => listener.received(bytes));
    socket.on('close', () => listener.closed({ cause: 'remote', message }));
    return {
      get unsentBytes() {
        return socket.writableLength;
      },
      send: (bytes) => socket.write(bytes),
      close: () => socket.removeAllListeners('data').removeAllListeners('close').destroy(),
    };
  }
}

/** A chain and its peers, as `{ chain, peers, log, transport, close() }`. `chainConfig` goes to `openTestChain`. */
export async function startLoopbackNode(options, chainConfig = {}) {
  const [clock, transport] = [systemClock, new DiallingTransport()];
  const log = new RecentLog(clock);
  const chain = await openTestChain({ clock, log, ...chainConfig });
  const peers = await PeerNetwork.open({ chain, transport, records: new MemoryRecords(), clock, log, options });
  peers.start();
  return { chain, peers, log, transport, close: () => peers.stop().then(() => chain.close()) };
}
