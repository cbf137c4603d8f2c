// The page's side of the node: whether this tab may run it, with which options, and what the page is shown.
import type { FixedOptions, Launch } from '../../bridge/protocol.ts';
import { Emitter } from '../../core/events.ts';
import { RpcError } from '../../core/rpc/errors.ts';
import type { NodeStatus } from '../../core/status.ts';
import { BridgeWatch } from './bridge-watch.ts';
import { missingFeatures, PAGE_FEATURES } from './features.ts';
import { holdLock, TAB_LOCK } from './locks.ts';
import { planRun } from './run-plan.ts';
import type { CallError, Session, SessionPhase, SessionState, Settings } from './session-types.ts';
import { checkSettings, recall, remember } from './settings.ts';
import { Supervisor } from './supervisor.ts';

const QUOTA_PERIOD_MS = 5000;

class TabSession implements Session {
  readonly #events = new Emitter<{ change: SessionState }>();
  readonly #supervisor = new Supervisor((phase, status) => this.#nodeSeen(phase, status));
  readonly #bridge = new BridgeWatch((launch) => this.#bridgeSeen(launch));
  #state: SessionState = {
    phase: { name: 'starting' },
    bridge: 'connecting',
    settings: planRun({}, {}).settings,
    fixed: [],
  };
  #saved: Partial<Settings> = {};
  #commandLine: FixedOptions = {};
  /** The last that the bridge gave, even if it has since gone down. */
  #launch: Launch | undefined;
  #mayRun = false;
  #holdsLock = false;

  /** `isHeadless` marks the one page that may run the node under `--headless`. */
  constructor(private readonly isHeadless: boolean) {}

  async start(): Promise<void> {
    const missing = await missingFeatures(PAGE_FEATURES);
    if (missing.length > 0) return this.#update({ phase: { name: 'unsupported', missing } });

    [this.#saved, this.#commandLine] = await Promise.all([recall('settings'), recall('commandLine')]);
    await this.#bridge.ask();
    const profile = this.#launch?.headlessProfile;
    if (profile && !this.isHeadless) return this.#update({ phase: { name: 'headless', profile } });
    this.#mayRun = true;
    void this.#measureQuota();
    setInterval(() => void this.#measureQuota(), QUOTA_PERIOD_MS);

    if (!(await holdLock(TAB_LOCK, { ifAvailable: true }))) {
      this.#update({ phase: { name: 'other-tab' } });
      await holdLock(TAB_LOCK);
      this.#saved = await recall('settings');
    }
    this.#holdsLock = true;
    // Some browsers ask the user, which a regtest chain is not worth.
    if (this.#state.settings.network !== 'regtest') void Promise.allSettled([this.requestPersistence()]);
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
    this.#saved = settings;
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
    await this.#supervisor.erase();
    await this.#measureQuota();
  }

  async requestPersistence(): Promise<boolean> {
    const granted = await navigator.storage.persist();
    await this.#measureQuota();
    return granted;
  }

  #update(changes: Partial<SessionState>): void {
    this.#state = { ...this.#state, ...changes };
    this.#events.emit('change', this.#state);
  }

  #nodeSeen(phase: SessionPhase, status: NodeStatus | undefined): void {
    // Losing the bridge first shows as losing every peer, and the page should not blame them.
    if (status?.peerProblem && !this.#state.status?.peerProblem) void this.#bridge.ask();
    this.#update({ phase, status });
  }

  #bridgeSeen(launch: Launch | undefined): void {
    if (launch && launch.id !== this.#launch?.id) {
      // The bridge is another release, which no longer serves this page's workers.
      if (this.#launch && launch.build !== this.#launch.build) return location.reload();
      // Whether this page may run the node is settled as it loads.
      if ((this.#launch || this.#mayRun) && launch.headlessProfile !== this.#launch?.headlessProfile)
        return location.reload();
      this.#launch = launch;
      this.#commandLine = launch.options;
      void Promise.allSettled([remember('commandLine', launch.options)]);
    }
    const bridge = launch ? 'up' : 'down';
    if (bridge !== this.#state.bridge) this.#update({ bridge });
    void this.#apply();
  }

  async #apply(): Promise<void> {
    const plan = planRun(this.#saved, this.#commandLine);
    const shown = { settings: plan.settings, fixed: plan.fixed, connect: plan.options.connect };
    const { settings, fixed, connect } = this.#state;
    if (JSON.stringify(shown) !== JSON.stringify({ settings, fixed, connect })) this.#update(shown);
    if (!this.#holdsLock) return;
    await this.#supervisor.follow(plan, this.#state.bridge === 'up' ? this.#launch?.id : undefined);
  }

  async #measureQuota(): Promise<void> {
    const [estimate, persisted] = await Promise.allSettled([
      navigator.storage.estimate(),
      navigator.storage.persisted(),
    ]);
    if (estimate.status === 'rejected') return;
    const { usage = 0, quota: limit = 0 } = estimate.value;
    this.#update({ quota: { usage, limit, persisted: persisted.status === 'fulfilled' && persisted.value } });
  }
}

export function openSession(isHeadless = false): Session {
  const session = new TabSession(isHeadless);
  void session.start();
  return session;
}
