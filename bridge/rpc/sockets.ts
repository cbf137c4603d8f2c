// Carries the messages of /ws clients to the tab, and its answers and notifications back.
import type { WebSocket } from 'ws';
import { LIMITS } from '../limits.ts';
import type { TabMessage } from '../protocol.ts';
import { type Tabs, TRY_AGAIN_LATER } from '../tabs.ts';
import { answerWithoutTab } from './no-tab.ts';

const SERVICE_RESTART = 1012;

interface Client {
  readonly socket: WebSocket;
  /** Its messages that the tab has not read yet. It is not listened to meanwhile. */
  unheard: number;
  isKnownToTab: boolean;
}

export class SocketRpc {
  readonly #clients = new Map<number, Client>();
  #lastId = 0;

  constructor(private readonly tabs: Tabs) {
    tabs.events.on('message', (message) => this.#fromTab(message));
    // Their subscriptions went with the tab. Closing is how a client learns that it must subscribe again.
    tabs.events.on('gone', () => this.#clients.forEach((client) => dismiss(client, SERVICE_RESTART, 'the tab closed')));
  }

  get isFull(): boolean {
    return this.#clients.size >= LIMITS.rpcClients;
  }

  join(socket: WebSocket): void {
    const id = ++this.#lastId;
    const client: Client = { socket, unheard: 0, isKnownToTab: false };
    this.#clients.set(id, client);
    socket.on('message', (data: Buffer) => this.#fromClient(id, client, data.toString()));
    socket.on('close', () => {
      this.#clients.delete(id);
      if (client.isKnownToTab) this.tabs.send({ type: 'client-closed', id });
    });
  }

  #fromClient(id: number, client: Client, text: string): void {
    if (client.socket.readyState !== client.socket.OPEN) return;
    if (!this.tabs.isReady) return void answerWithoutTab(text).then(({ body }) => body && deliver(client, body));
    if (!this.tabs.hasRoom) return dismiss(client, TRY_AGAIN_LATER, 'the tab is not keeping up');
    client.isKnownToTab = true;
    client.unheard++;
    client.socket.pause();
    this.tabs.send({ type: 'client-message', id, text });
  }

  #fromTab(message: TabMessage): void {
    const client = 'id' in message ? this.#clients.get(message.id) : undefined;
    if (!client) return;
    if (message.type === 'client-message') deliver(client, message.text);
    else if (message.type === 'client-heard' && --client.unheard === 0) client.socket.resume();
  }
}

function deliver({ socket }: Client, text: string): void {
  if (socket.bufferedAmount > LIMITS.rpcClientUnreadBytes) socket.terminate();
  else socket.send(text);
}

function dismiss({ socket }: Client, code: number, reason: string): void {
  socket.close(code, reason);
  socket.resume();
}
