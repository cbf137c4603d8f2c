import { once } from 'node:events';
import { createServer } from 'node:net';
import { systemClock } from '../../../bridge/demo/platform.ts';
import { GENESIS, mineBlocks } from '../../support/chain.ts';
import { ScriptedPeer } from '../../support/scripted-peer.ts';

/** Empty regtest blocks from height 1, recent enough that a node which has them is out of its initial sync. */
export const recentBlocks = (count) => mineBlocks(GENESIS, count, { time: Math.floor(Date.now() / 1000) - 3600 });

/** A `ScriptedPeer` on loopback TCP, which also has a `port` and `close()`. `script.port` chooses the port. */
export async function startScriptedPeer({ port = 0, ...script } = {}) {
  const hosts = new Map();
  const sockets = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.push(socket.on('error', () => {}));
    const listener = hosts.get(peer.address).accept({
      send: (bytes) => socket.write(bytes),
      close: () => socket.destroy(),
      get isClosed() {
        return socket.destroyed;
      },
    });
    socket.on('data', (bytes) => listener.received(new Uint8Array(bytes)));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const peer = new ScriptedPeer({ hosts, clock: systemClock }, `127.0.0.1:${server.address().port}`, script);
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  return Object.assign(peer, { port: server.address().port, close });
}
