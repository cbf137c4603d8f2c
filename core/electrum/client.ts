// What is remembered of one wallet, and what it has yet to be told.
import type { BlockId, HeaderView } from '../chain/view.ts';
import { unpack } from '../mempool/entry.ts';
import type { Coverage, ScriptHash, WalletView } from '../watch/view.ts';
import { keyOf, toHex } from '../wire/bytes.ts';
import { displayHash } from '../wire/ids.ts';
import { ElectrumError, ErrorCode } from './errors.ts';
import { type Status, statusOf } from './history.ts';
import { LIMITS } from './limits.ts';
import { PROTOCOL_MIN } from './versions.ts';

export interface Tip {
  readonly height: number;
  readonly hex: string;
}

export interface ClientContext {
  readonly view: WalletView;
  readonly headers: HeaderView;
  /** The subscriptions of every wallet together. */
  countSubscriptions(): number;
}

const hashOf = (key: string): ScriptHash => unpack(key) as ScriptHash;

export class Client {
  /** Undefined until it has sent `server.version`, which BDK's older releases never do. */
  name: string | undefined;
  protocol = PROTOCOL_MIN;
  /** Why it is to be hung up on, once it has had its answer. */
  farewell: string | undefined;
  /** The status that it was last told of each subscription. Keys are `keyOf` a script hash. */
  readonly #told = new Map<string, Status>();
  /** The subscriptions whose status may have changed since. */
  readonly #stale = new Set<string>();
  /** What it has asked about, subscribed to or not. */
  readonly #asked = new Set<string>();
  #toldTip: BlockId | undefined;

  constructor(private readonly context: ClientContext) {}

  get subscriptionCount(): number {
    return this.#told.size;
  }

  isSubscribed(key: string): boolean {
    return this.#told.has(key);
  }

  /** How much is known of the script hashes that it has asked about. */
  coverage(): Record<Coverage, number> {
    const counts = { whole: 0, scanning: 0, partial: 0, unknown: 0 };
    for (const key of this.#asked) counts[this.context.view.coverageOf(hashOf(key))]++;
    return counts;
  }

  noteInterest(hash: ScriptHash): void {
    if (this.#asked.size < LIMITS.subscriptionsEach) this.#asked.add(keyOf(hash));
  }

  subscribe(hash: ScriptHash): Status {
    const key = keyOf(hash);
    const { subscriptionsEach: each, subscriptionsInAll: all } = LIMITS;
    if (!this.#told.has(key) && (this.#told.size >= each || this.context.countSubscriptions() >= all)) {
      const message = `Too many subscriptions: a wallet may have ${each}, and all wallets together ${all}.`;
      throw new ElectrumError(ErrorCode.AT_LIMIT, message);
    }
    const status = statusOf(this.context.view.stateOf(hash));
    this.#told.set(key, status);
    this.#stale.delete(key);
    return status;
  }

  unsubscribe(hash: ScriptHash): boolean {
    const key = keyOf(hash);
    this.#stale.delete(key);
    this.#asked.delete(key);
    return this.#told.delete(key);
  }

  subscribeToTip(): Tip {
    const { view, headers } = this.context;
    this.#toldTip = view.tip;
    return { height: headers.height(view.tip), hex: toHex(headers.header(view.tip).bytes) };
  }

  noteChanges(keys: ReadonlySet<string>): void {
    for (const key of keys) if (this.#told.has(key)) this.#stale.add(key);
  }

  /** The tip, if it is news. Those in between are never told. */
  takeTip(): Tip | undefined {
    return this.#toldTip && this.#toldTip !== this.context.view.tip ? this.subscribeToTip() : undefined;
  }

  /** Looks at the stale subscriptions one by one, and yields those that did change with their status. */
  *takeChanges(): Generator<[scriptHash: string, Status] | undefined> {
    for (const key of this.#stale) {
      const [hash, told] = [hashOf(key), this.#told.get(key)];
      const status = this.subscribe(hash);
      yield status === told ? undefined : [displayHash(hash), status];
    }
  }
}
