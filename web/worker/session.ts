// The page's side of the node: whether this tab may run it, with which options, and what the page is shown.
import type { FixedOptions, Launch } from '../../bridge/protocol.ts';
import type { StorageNews } from '../../bridge/storage/protocol.ts';
import { Emitter } from '../../core/events.ts';
import { RpcError } from '../../core/rpc/errors.ts';
import { BridgeWatch } from './bridge-watch.ts';
import { failedStatus } from './failed-status.ts';
import { missingFeatures, PAGE_FEATURES } from './features.ts';
import { explainFullStorage } from './full-storage.ts';
import { holdLock, TAB_LOCK } from './locks.ts';
import type { Report } from './node-host.ts';
import { askBrowserForRoom, isDiskOut, isFirefox, type Room } from './room.ts';
import { inForce, planRun, type RunPlan } from './run-plan.ts';
import type { CallError, Session, SessionPhase, SessionState, Settings } from './session-types.ts';
import { checkSettings, recall, remember } from './settings.ts';
import { storageFull } from './storage-errors.ts';
import { StorageLink } from './storage-link.ts';
import { Supervisor } from './supervisor.ts';

const ROOM_PERIOD_MS = 5000;
const PERSISTENCE_PERIOD_MS = 60_000;
const RETRY_WHEN_FULL_MS = 3000;

class TabSession implements Session {
  readonly #events = new Emitter<{ change: SessionState }>();
  readonly #supervisor = new Supervisor((phase, report) => this.#nodeSeen(phase, report));
  readonly #storage = new StorageLink((news) => this.#storageSeen(news));
  readonly #bridge = new BridgeWatch((launch) => this.#bridgeSeen(launch));
  #state: SessionState = {
    phase: { name: 'starting' },
    bridge: 'connecting',
    settings: planRun({}, {}).settings,
    fixed: [],
  };
  #saved: Partial<Settings> = {};
  #commandLine: FixedOptions = {};
  /** The block budget of the latest change of settings, if it had one. The store remembers it from there. */
  #chosenPruneMb: number | undefined;
  /** The last that the bridge gave, even if it has since gone down. */
  #launch: Launch | undefined;
  #mayRun = false;
  #holdsLock = false;
  #room: Room = { usage: 0, persisted: false };
  #measuredAtMs = 0;
  #loggedLoss: string | undefined;

  /** `isHeadless` marks the one page that may run the node under `--headless`. */
  constructor(private readonly isHeadless: boolean) {}

  async start(): Promise<void> {
    const missing = await missingFeatures(PAGE_FEATURES);
    if (missing.length > 0) return this.#update({ phase: { name: 'unsupported', missing } });

    // The disk comes first: on a full one, merely opening a database can set off an eviction.
    await this.#bridge.ask();
    const profile = this.#launch?.headlessProfile;
    if (profile && !this.isHeadless) return this.#update({ phase: { name: 'headless', profile } });
    this.#mayRun = true;
    await Promise.all([this.#storage.heard, this.#measureRoom()]);
    setInterval(() => void this.#measureRoom(), ROOM_PERIOD_MS);
    await this.#recallSettings();
    await this.#apply();

    if (!(await holdLock(TAB_LOCK, { ifAvailable: true }))) {
      this.#update({ phase: { name: 'other-tab' } });
      await holdLock(TAB_LOCK);
      await this.#recallSettings();
    }
    this.#holdsLock = true;
    this.#rememberCommandLine();
    this.#seekPersistence();
    await this.#apply();
  }

  subscribe(listener: (state: SessionState) => void): () => void {
    listener(this.#state);
    return this.#events.on('change', listener);
  }

  async call<Result>(method: string, params: object = []): Promise<Result> {
    const request = JSON.stringify({ jsonrpc: '2.0', id: 0, method, params });
    const reply = await this.#supervisor.use((host) => host.answer(request));
    const { result, error } = JSON.parse(reply) as { result: Result; error?: CallError };
    if (error) throw new RpcError(error.code, error.message);
    return result;
  }

  pause(): Promise<void> {
    return this.#supervisor.use((host) => host.pause());
  }

  resume(): Promise<void> {
    return this.#supervisor.use((host) => host.resume());
  }

  async configure(changes: Partial<Settings>): Promise<void> {
    if (!this.#holdsLock) throw new Error('Settings can be changed only in the tab that runs the node.');
    checkSettings(changes);
    const settings = { ...this.#saved, ...changes };
    await remember('settings', settings);
    [this.#saved, this.#chosenPruneMb] = [settings, changes.pruneMb];
    await this.#apply();
  }

  importSnapshot(file: File): Promise<void> {
    return this.#supervisor.use((host) => host.importSnapshot(file));
  }

  importBlocks(files: readonly File[]): Promise<void> {
    return this.#supervisor.use((host) => host.importBlocks([...files]));
  }

  exportSnapshot(): Promise<File> {
    return this.#supervisor.use((host) => host.exportSnapshot());
  }

  rebuild(): Promise<void> {
    return this.#supervisor.use((host) => host.rebuild());
  }

  async reset(): Promise<void> {
    if (this.#holdsLock) this.#storage.send({ type: 'reset', store: this.#plan.storeName });
    await this.#supervisor.erase();
    await this.#measureRoom();
  }

  async requestPersistence(): Promise<boolean> {
    const granted = await navigator.storage.persist();
    await this.#measureRoom();
    return granted;
  }

  dismissLoss(): void {
    this.#storage.send({ type: 'dismiss' });
    this.#update({ loss: undefined });
  }

  get #plan(): RunPlan {
    return planRun(this.#saved, this.#commandLine, this.#chosenPruneMb);
  }

  /** Settings that a full disk hides must not be taken for none: the node would run on another chain or budget. */
  async #recallSettings(): Promise<void> {
    for (;;) {
      try {
        if (isDiskOut(this.#room)) throw storageFull();
        const [saved, { ...commandLine }] = await Promise.all([recall('settings'), recall('commandLine')]);
        // An old --prune is no choice for today: the store knows which budget it was given last.
        delete commandLine.pruneMb;
        [this.#saved, this.#commandLine] = [saved, this.#launch?.options ?? commandLine];
        return this.#update({ status: undefined });
      } catch (error) {
        const shortage = isDiskOut(this.#room) ? 'low' : undefined;
        this.#update({ status: explainFullStorage(failedStatus(this.#plan.options, error), this.#room, shortage) });
        await new Promise((retry) => setTimeout(retry, RETRY_WHEN_FULL_MS));
      }
    }
  }

  #rememberCommandLine(): void {
    if (this.#launch && !isDiskOut(this.#room)) void Promise.allSettled([remember('commandLine', this.#commandLine)]);
  }

  /** Chromium decides in silence, and changes its mind once the page is installed or bookmarked. Firefox asks the user. */
  #seekPersistence(): void {
    const ask = (): void => void (this.#room.persisted || Promise.allSettled([this.requestPersistence()]));
    if (!isFirefox() || this.#plan.options.network !== 'regtest') ask();
    if (isFirefox()) return;
    setInterval(ask, PERSISTENCE_PERIOD_MS);
    for (const event of ['appinstalled', 'focus']) addEventListener(event, ask);
  }

  #update(changes: Partial<SessionState>): void {
    this.#state = { ...this.#state, ...changes };
    this.#events.emit('change', this.#state);
  }

  #nodeSeen(phase: SessionPhase, report: Report | undefined): void {
    const status = report?.status;
    if (report?.foundInstead) {
      this.#storage.noteAbsent(report.store, report.foundInstead);
      // If the site's data went while this page was open, its settings are all that can be put back.
      if (Object.keys(this.#saved).length > 0) void Promise.allSettled([remember('settings', this.#saved)]);
      this.#rememberCommandLine();
    }
    if (report?.status.bestBlockHash) {
      this.#storage.noteStored(report.store, report.status.height);
      this.#logLoss();
    }
    // Losing the bridge first shows as losing every peer, and the page should not blame them.
    if (status?.peerProblem && !this.#state.status?.peerProblem) void this.#bridge.ask();
    this.#update({ phase, status, settings: inForce(this.#plan, status) });
  }

  #bridgeSeen(launch: Launch | undefined): void {
    if (launch && launch.id !== this.#launch?.id) {
      // The bridge is another release, which no longer serves this page's workers.
      if (this.#launch && launch.build !== this.#launch.build) return location.reload();
      // Whether this page may run the node is settled as it loads.
      if ((this.#launch || this.#mayRun) && launch.headlessProfile !== this.#launch?.headlessProfile)
        return location.reload();
      if (JSON.stringify(launch.options) !== JSON.stringify(this.#commandLine)) this.#chosenPruneMb = undefined;
      this.#launch = launch;
      this.#commandLine = launch.options;
      if (this.#holdsLock) this.#rememberCommandLine();
    }
    if (launch) this.#storage.join();
    const bridge = launch ? 'up' : 'down';
    if (bridge !== this.#state.bridge) this.#update({ bridge });
    void this.#apply();
  }

  async #apply(): Promise<void> {
    const plan = this.#plan;
    const shown = { settings: inForce(plan, this.#state.status), fixed: plan.fixed, connect: plan.options.connect };
    const { settings, fixed, connect } = this.#state;
    if (JSON.stringify(shown) !== JSON.stringify({ settings, fixed, connect })) this.#update(shown);
    if (!this.#holdsLock) return;
    await this.#supervisor.follow(plan, this.#state.bridge === 'up' ? this.#launch?.id : undefined);
  }

  #logLoss(): void {
    const message = this.#state.loss?.message;
    if (!message || message === this.#loggedLoss) return;
    this.#loggedLoss = message;
    void Promise.allSettled([this.#supervisor.use((host) => host.warn(message))]);
  }

  #storageSeen({ disk, loss }: StorageNews): void {
    this.#state = { ...this.#state, loss };
    this.#roomSeen({ disk });
    // The timers of a hidden page run once a minute, and its messages at once.
    if (performance.now() - this.#measuredAtMs > 2 * ROOM_PERIOD_MS) void this.#measureRoom();
  }

  async #measureRoom(): Promise<void> {
    this.#measuredAtMs = performance.now();
    const counted = await askBrowserForRoom();
    if (!counted) return;
    this.#roomSeen(counted);
    // The node will not look for its store until there is room, and the user should not have to wait for the news.
    const isWaiting = this.#state.status?.problem?.kind === 'storage-full' && !this.#state.status.bestBlockHash;
    if (isWaiting && counted.usage === 0) this.#storage.noteAbsent(this.#plan.storeName, []);
  }

  #roomSeen(changes: Partial<Room>): void {
    this.#room = { ...this.#room, ...changes };
    this.#supervisor.noteRoom(this.#room);
    this.#update({ room: this.#room });
  }
}

export function openSession(isHeadless = false): Session {
  const session = new TabSession(isHeadless);
  void session.start();
  return session;
}
