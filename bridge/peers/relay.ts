// Joins one WebSocket to one TCP connection. It reads none of the bytes.
import type { Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import type { WebSocket } from 'ws';
import { formatSocketEnd } from '../endpoint.ts';
import { LIMITS } from '../limits.ts';
import { CLOSE_CODES, PEER_BOUND, PEER_ENDED, PEER_OPENED } from '../protocol.ts';
import { closeReasonOf, DialError } from './dialler.ts';

/** A close frame has room for 123 bytes of text. */
const MAX_REASON_LENGTH = 120;

/**
 * `open` makes the TCP connection; its signal aborts when the page has gone.
 * Resolves when the WebSocket has closed.
 */
export function relay(
  page: WebSocket,
  query: URLSearchParams,
  open: (signal: AbortSignal) => Promise<Socket>,
): Promise<void> {
  // How many bytes the page will take before it grants more. A client that asks for no credit is paced by TCP alone.
  // A browser cannot be: it reads whatever arrives.
  let credit = Number(query.get('credit')) || Infinity;
  const gone = new AbortController();
  // Also holds what the page sends while the dial is under way.
  const toPeer = new PassThrough({ highWaterMark: LIMITS.peerBufferBytes });
  let peer: Socket | undefined;
  let writeTimer: NodeJS.Timeout | undefined;

  function end(error: unknown): void {
    const { cause, message } = closeReasonOf(error);
    peer?.destroy();
    page.close(CLOSE_CODES[cause], message.replace(/[^ -~]/g, '?').slice(0, MAX_REASON_LENGTH));
    // A paused socket would never read the page's half of the closing handshake.
    resumePage();
  }

  function resumePage(): void {
    clearTimeout(writeTimer);
    page.resume();
  }

  function pausePage(): void {
    if (page.isPaused) return;
    page.pause();
    writeTimer = setTimeout(() => end(new DialError('remote', 'it stopped reading')), LIMITS.peerWriteTimeoutMs);
  }

  function pacePeer(): void {
    if (credit > 0 && page.bufferedAmount < LIMITS.peerBufferBytes) peer?.resume();
    else peer?.pause();
  }

  function join(socket: Socket): void {
    if (page.readyState !== page.OPEN) return void socket.destroy();
    if (socket.destroyed) return end(new DialError('remote', 'it hung up'));
    peer = socket;
    page.send(PEER_OPENED);
    const { localAddress, localPort } = socket;
    if (query.has('bound') && localAddress && localPort)
      page.send(PEER_BOUND + formatSocketEnd(localAddress, localPort));
    socket.on('error', end);
    socket.on('close', () => end(new DialError('remote', 'it hung up')));
    if (socket.allowHalfOpen) socket.on('end', () => page.send(PEER_ENDED));
    socket.on('data', (bytes) => {
      credit -= bytes.length;
      page.send(bytes, pacePeer);
      pacePeer();
    });
    toPeer.pipe(socket);
    pacePeer();
  }

  /** A wallet that has stopped sending may still be reading its last answer. */
  function finish(wallet: Socket): void {
    wallet.on('finish', () => wallet.destroy());
    setTimeout(() => wallet.destroy(), LIMITS.peerWriteTimeoutMs).unref();
    toPeer.end();
  }

  toPeer.on('drain', resumePage);
  page.on('message', (data: Buffer, isBinary) => {
    if (page.readyState !== page.OPEN) return;
    if (isBinary) {
      if (!toPeer.write(data)) pausePage();
    } else {
      credit += Number(data.toString()) || 0;
      pacePeer();
    }
  });
  open(gone.signal).then(join, end);

  return new Promise((done) => {
    page.on('close', () => {
      clearTimeout(writeTimer);
      gone.abort();
      if (peer?.allowHalfOpen) finish(peer);
      else peer?.destroy();
      done();
    });
  });
}
