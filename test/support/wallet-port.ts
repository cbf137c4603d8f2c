// The port that wallets connect to, without sockets.
import { createHash } from 'node:crypto';

const digest = (data) => createHash('sha256').update(data).digest();
export const scriptHashOf = (script) => digest(script).reverse().toString('hex');
/** The status of a history, as a wallet works it out. */
export const statusFrom = (history) =>
  history.length > 0
    ? digest(history.map(({ tx_hash, height }) => `${tx_hash}:${height}:`).join('')).toString('hex')
    : null;

/** A wallet's end of a connection. */
class WalletEnd {
  /** Every line that it has been sent, parsed. */
  lines = [];
  isClosed = false;
  /** What the server is told that it has not read. */
  unread = 0;
  #listener;
  #lastId = 0;
  #wakers = [];

  constructor(handle, address) {
    this.address = address;
    const unread = () => this.unread;
    const connection = {
      get unsentBytes() {
        return unread();
      },
      send: (bytes) => this.#hear(bytes),
      close: () => this.#closed(),
    };
    const accept = (listener) => ((this.#listener = listener), connection);
    if (handle) handle({ address, accept, refuse: connection.close });
    else connection.close();
  }

  write(data) {
    if (!this.isClosed) this.#listener.received(typeof data === 'string' ? new TextEncoder().encode(data) : data);
  }

  send(message) {
    this.write(`${JSON.stringify(message)}\n`);
  }

  end() {
    this.#listener.ended();
  }

  hangUp() {
    this.#closed();
    this.#listener.closed({ cause: 'remote', message: 'it hung up' });
  }

  request(method, params = []) {
    return { jsonrpc: '2.0', id: ++this.#lastId, method, params };
  }

  /** Takes the first line that `matches`, once there is one. */
  async take(matches = () => true) {
    for (;;) {
      const at = this.lines.findIndex(matches);
      if (at >= 0) return this.lines.splice(at, 1)[0];
      if (this.isClosed) throw new Error('The server hung up.');
      await new Promise((wake) => this.#wakers.push(wake));
    }
  }

  async closing() {
    while (!this.isClosed) await new Promise((wake) => this.#wakers.push(wake));
  }

  /** Resolves to the result, or rejects with the error. */
  async callWith(method, params) {
    const request = this.request(method, params);
    this.send(request);
    const { result, error } = await this.take(({ id }) => id === request.id);
    return error ? Promise.reject(error) : result;
  }

  call(method, ...params) {
    return this.callWith(method, params);
  }

  /** Each call is `[method, ...params]`. Resolves to the answers. */
  batch(calls) {
    this.send(calls.map(([method, ...params]) => this.request(method, params)));
    return this.take(Array.isArray);
  }

  /** Resolves to the parameters of the next notification whose first one is `subject`, or of any without that. */
  async notice(method, subject = undefined) {
    return (await this.take((line) => line.method === method && (!subject || line.params[0] === subject))).params;
  }

  #hear(bytes) {
    if (this.isClosed) throw new Error('The server wrote to a closed connection.');
    const lines = new TextDecoder().decode(bytes).split('\n');
    if (lines.pop() !== '') throw new Error('The server left a line unfinished.');
    for (const line of lines) this.lines.push(JSON.parse(line));
    this.#wake();
  }

  #closed() {
    this.isClosed = true;
    this.#wake();
  }

  #wake() {
    for (const wake of this.#wakers.splice(0)) wake();
  }
}

/** To be given to a node as `wallets`. */
export class WalletPort {
  #handle;
  #lastPort = 40_000;

  listen(handle) {
    this.#handle = handle;
    return () => (this.#handle = undefined);
  }

  connect() {
    return new WalletEnd(this.#handle, `127.0.0.1:${++this.#lastPort}`);
  }
}
