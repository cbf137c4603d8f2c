import { sweepFiles } from '../store/coins/database.ts';
import { Chainstate, type ChainstateHost } from './chainstate.ts';
import { FROM_GENESIS, manifestsOf, type SnapshotClaim, type StoredCoins } from './checkpoint.ts';

/**
 * The coins in use and, under a snapshot, the second set that is built from genesis to check them. Each change here
 * is one commit of the checkpoint, made while holding the chain's lock.
 */
export class Chainstates {
  history: Chainstate | undefined;

  private constructor(
    private readonly host: ChainstateHost,
    private readonly cacheBytes: number,
    public active: Chainstate,
  ) {}

  /** Starts at genesis, and touches no file. */
  static async blank(host: ChainstateHost, cacheBytes: number): Promise<Chainstates> {
    return new Chainstates(host, cacheBytes, await Chainstate.open(host, FROM_GENESIS.active, cacheBytes));
  }

  get all(): Chainstate[] {
    return this.history ? [this.active, this.history] : [this.active];
  }

  /** Moves to the stored checkpoint. If that fails, it stays as it was. */
  async load(): Promise<void> {
    const { checkpoint } = this.host.store;
    await sweepFiles(this.host.files, manifestsOf(checkpoint));
    const active = await this.#open(checkpoint.active);
    try {
      this.#use(active, checkpoint.snapshot && (await this.#open(checkpoint.snapshot.history)));
    } catch (error) {
      await active.coins.close();
      throw error;
    }
  }

  /** Gives up all coins, to build them again from genesis. */
  async reset(): Promise<void> {
    await this.close();
    await this.host.store.commit(() => FROM_GENESIS);
    await this.load();
  }

  /** Makes a snapshot's coins the active ones. Those in use go on as its history. */
  async adopt(coins: StoredCoins, claim: () => Pick<SnapshotClaim, 'base' | 'utxoHash'>): Promise<void> {
    const adopted = await this.#open(coins);
    try {
      await this.host.store.commit(({ active }) => ({
        active: coins,
        snapshot: { ...claim(), refuted: false, history: active },
      }));
    } catch (error) {
      await adopted.coins.destroy();
      throw error;
    }
    this.#use(adopted, this.active);
  }

  /** Ends a snapshot's trial by keeping one set of coins and deleting the other. */
  async keepOnly(kept: 'active' | 'history'): Promise<void> {
    const { active, history } = this;
    if (!history) return;
    await this.host.store.commit((stored) => ({
      active: kept === 'history' && stored.snapshot ? stored.snapshot.history : stored.active,
    }));
    this.#use(kept === 'active' ? active : history, undefined);
    await (kept === 'active' ? history : active).coins.destroy();
  }

  async close(): Promise<void> {
    for (const { coins } of this.all) await coins.close();
  }

  #open(stored: StoredCoins): Promise<Chainstate> {
    return Chainstate.open(this.host, stored, this.cacheBytes);
  }

  #use(active: Chainstate, history: Chainstate | undefined): void {
    this.active = active;
    this.history = history;
    for (const { coins } of this.all) coins.cacheBytes = this.cacheBytes / this.all.length;
  }
}
