// Hands the RPC calls of the page and of the bridge's clients to the node.
import type { BridgeMessage } from '../../bridge/protocol.ts';
import type { HttpReply } from '../../core/rpc/envelope.ts';
import { RpcCode } from '../../core/rpc/errors.ts';
import { refuseHttp, type RpcServer, type RpcSocket } from '../../core/rpc/server.ts';
import type { BridgeLink, Respond } from './bridge-link.ts';

export class RpcHost {
  /** The node's server or, while there is none, the reason. */
  server: RpcServer | string = 'The node is starting.';
  readonly #clients = new Map<number, RpcSocket>();

  constructor(link: BridgeLink) {
    link.events.on('message', ({ message, respond }) => void this.#receive(message, respond));
    link.events.on('closed', () => this.#clients.forEach((_, id) => this.#forget(id)));
  }

  answer(body: string): Promise<HttpReply> {
    const { server } = this;
    return typeof server === 'string' ? refuseHttp(body, RpcCode.IN_WARMUP, server) : server.handleHttp(body);
  }

  async #receive(message: BridgeMessage, respond: Respond): Promise<void> {
    switch (message.type) {
      case 'request':
        return respond({ type: 'response', id: message.id, ...(await this.answer(message.body)) });
      case 'client-message':
        respond({ type: 'client-heard', id: message.id });
        return this.#hear(message.id, message.text, (text) =>
          respond({ type: 'client-message', id: message.id, text }),
        );
      case 'client-closed':
        return this.#forget(message.id);
    }
  }

  async #hear(id: number, text: string, send: (text: string) => void): Promise<void> {
    if (typeof this.server === 'string') {
      const { body } = await this.answer(text);
      if (body) send(body);
      return;
    }
    const client = this.#clients.get(id) ?? this.server.openSocket(send);
    this.#clients.set(id, client);
    client.receive(text);
  }

  #forget(id: number): void {
    this.#clients.get(id)?.close();
    this.#clients.delete(id);
  }
}
