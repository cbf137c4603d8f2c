// The link, on /node, to the tab that runs the node.
import type { WebSocket } from 'ws';
import { Emitter } from '../core/events.ts';
import { LIMITS } from './limits.ts';
import type { BridgeMessage, TabMessage } from './protocol.ts';

export const TRY_AGAIN_LATER = 1013;

/**
 * A Web Lock lets one tab run per browser profile, but other profiles can join too. The one that came first is the
 * active one, so that a newcomer cannot take over the RPC clients of a running node.
 */
export class Tabs {
  readonly events = new Emitter<{ message: TabMessage; came: undefined; gone: undefined }>();
  readonly #links: WebSocket[] = [];

  get isReady(): boolean {
    return this.#links.length > 0;
  }

  /** False while there is no tab, or it has stopped reading. */
  get hasRoom(): boolean {
    return this.isReady && this.#links[0].bufferedAmount < LIMITS.rpcBacklogBytes;
  }

  send(message: BridgeMessage): void {
    this.#links.at(0)?.send(JSON.stringify(message));
  }

  join(link: WebSocket): void {
    if (this.#links.length >= LIMITS.tabs) return link.close(TRY_AGAIN_LATER, 'too many tabs');
    if (this.#links.push(link) === 1) this.events.emit('came', undefined);
    link.on('message', (data: Buffer) => {
      if (link !== this.#links[0]) return;
      try {
        this.events.emit('message', JSON.parse(data.toString()) as TabMessage);
      } catch {
        // Whatever sends a malformed message is not our page.
        link.terminate();
      }
    });
    link.on('close', () => {
      const place = this.#links.indexOf(link);
      this.#links.splice(place, 1);
      if (place === 0) this.events.emit('gone', undefined);
    });
  }
}
