import type { OutpointName } from '../results/notifications.ts';
import type { Params } from './caller.ts';

type Request = readonly [method: string, params: Params];

const argument = (params: Params, position: number, name: string): unknown =>
  Array.isArray(params) ? params[position] : (params as Readonly<Record<string, unknown>>)[name];

/** The subscriptions that the node has confirmed, so that they can be made again on a new connection. */
export class RememberedSubscriptions {
  readonly #topics = new Set<string>();
  readonly #addresses = new Map<string, string>();
  readonly #outpoints = new Map<string, OutpointName>();

  /** Takes note of a call that succeeded. */
  record(method: string, params: Params): void {
    const isStart = !method.startsWith('stop');
    const name = method.replace(/^stop/, '');
    if (name === 'notifyblocks' || name === 'notifysequence') this.#topics[isStart ? 'add' : 'delete'](name);
    else if (name === 'notifyreceived') this.#update(isStart, argument(params, 0, 'addresses'), []);
    else if (name === 'notifyspent') this.#update(isStart, [], argument(params, 0, 'outpoints'));
    else if (name === 'rescan' && !argument(params, 3, 'endblock')) {
      this.#update(true, argument(params, 1, 'addresses'), argument(params, 2, 'outpoints'));
    }
  }

  get requests(): Request[] {
    const requests = [...this.#topics].map((method): Request => [method, []]);
    if (this.#addresses.size > 0) requests.push(['notifyreceived', [[...this.#addresses.values()]]]);
    if (this.#outpoints.size > 0) requests.push(['notifyspent', [[...this.#outpoints.values()]]]);
    return requests;
  }

  #update(isStart: boolean, addresses: unknown = [], outpoints: unknown = []): void {
    const mark = <Item>(items: Map<string, Item>, key: string, item: Item): unknown =>
      isStart ? items.set(key.toLowerCase(), item) : items.delete(key.toLowerCase());
    for (const address of addresses as string[]) mark(this.#addresses, address, address);
    for (const { hash, index } of outpoints as OutpointName[])
      mark(this.#outpoints, `${hash}:${index}`, { hash, index });
  }
}
