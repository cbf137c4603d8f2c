// The Electrum server: its wallets, and what it tells the page about them.
import type { ChainView } from '../chain/view.ts';
import { type Cancel, type Clock, unixSeconds } from '../clock.ts';
import type { Log } from '../log.ts';
import type { InboundOffer, InboundPort } from '../net/transport.ts';
import type { WalletView } from '../watch/view.ts';
import { Client } from './client.ts';
import type { Methods } from './exchange.ts';
import { type FeeSources, Fees } from './fees.ts';
import { LIMITS } from './limits.ts';
import { feeMethods } from './methods/fees.ts';
import { headerMethods } from './methods/headers.ts';
import { scriptHashMethods } from './methods/script-hashes.ts';
import { serverMethods } from './methods/server.ts';
import { type CoreDialect, transactionMethods } from './methods/transactions.ts';
import { Session } from './session.ts';

export interface ElectrumConfig extends FeeSources {
  readonly chain: ChainView;
  readonly view: WalletView;
  readonly dialect: CoreDialect;
  readonly isLight: boolean;
  readonly clock: Clock;
  readonly log: Log;
}

export interface Arrival {
  readonly id: number;
  /** In Unix seconds. */
  readonly time: number;
}

export interface DismissalRecord {
  readonly time: number;
  readonly address: string;
  readonly reason: string;
}

export class ElectrumServer {
  lastDismissal: DismissalRecord | undefined;
  readonly #sessions = new Map<Session, Arrival>();
  readonly #methods: Methods;
  readonly #cancels: Cancel[];
  #lastId = 0;

  constructor(private readonly config: ElectrumConfig) {
    const { chain, view, mempool, dialect, clock } = config;
    this.#methods = {
      ...serverMethods(config),
      ...headerMethods(chain.headers, view, clock),
      ...scriptHashMethods(view),
      ...transactionMethods(chain.headers, view, dialect),
      ...feeMethods(new Fees(config), mempool),
    };
    view.protect((key) => this.#clients.some((client) => client.isSubscribed(key)));
    this.#cancels = [
      view.events.on('tip', () => this.#sessions.forEach((_, session) => session.wake())),
      view.events.on('changed', (keys) => {
        for (const session of this.#sessions.keys()) {
          session.client.noteChanges(keys);
          session.wake();
        }
      }),
    ];
  }

  /** Those that have sent a request. */
  get wallets(): [Session, Arrival][] {
    return [...this.#sessions].filter(([{ requestCount }]) => requestCount > 0);
  }

  get hasAllBlocks(): boolean {
    return this.config.view.hasAllBlocks;
  }

  listen(port: InboundPort): void {
    this.#cancels.push(port.listen((offer) => this.#admit(offer)));
  }

  /** Hanging up is how a wallet learns that it must connect and subscribe again. */
  close(): void {
    for (const cancel of this.#cancels) cancel();
    for (const session of this.#sessions.keys()) session.close();
  }

  get #clients(): Client[] {
    return Array.from(this.#sessions.keys(), ({ client }) => client);
  }

  #admit(offer: InboundOffer): void {
    const { chain, view, clock } = this.config;
    // Connections that say nothing must not keep a wallet out.
    if (this.#sessions.size >= LIMITS.wallets)
      [...this.#sessions.keys()].find(({ requestCount }) => requestCount === 0)?.close();
    if (this.#sessions.size >= LIMITS.wallets) {
      offer.refuse();
      return this.#noteDismissal(offer.address, `${LIMITS.wallets} are connected already. Close one of them.`);
    }
    const countSubscriptions = (): number => this.#clients.reduce((sum, client) => sum + client.subscriptionCount, 0);
    const session = new Session(offer, new Client({ view, headers: chain.headers, countSubscriptions }), {
      methods: this.#methods,
      clock,
      closed: (session, reason) => {
        this.#sessions.delete(session);
        if (reason) this.#noteDismissal(session.address, reason);
      },
    });
    this.#sessions.set(session, { id: ++this.#lastId, time: unixSeconds(clock) });
  }

  #noteDismissal(address: string, why: string): void {
    const reason = `Hung up on a wallet: ${why}`;
    // A wallet tries again every few seconds, and would fill the log.
    if (reason !== this.lastDismissal?.reason) this.config.log.warn(reason);
    this.lastDismissal = { time: unixSeconds(this.config.clock), address, reason };
  }
}
