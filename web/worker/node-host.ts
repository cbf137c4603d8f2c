// The node on its browser platform. The page calls the public methods of `NodeHost`.
import { TabNode } from '../../core/node.ts';
import type { NodeStatus } from '../../core/status.ts';
import { BridgeLink } from './bridge-link.ts';
import { createWorkerClock } from './clock.ts';
import { discardExport, exportToFile } from './export-file.ts';
import { failedStatus } from './failed-status.ts';
import { missingFeatures, WORKER_FEATURES } from './features.ts';
import { holdLock, WORKER_LOCK } from './locks.ts';
import { RpcHost } from './rpc-host.ts';
import type { RunPlan } from './run-plan.ts';
import { createScriptPool } from './script-pool.ts';
import { deleteStorage, openStorage } from './storage.ts';
import { BridgeTransport } from './transport.ts';

const REPORT_PERIOD_MS = 250;
/** A change of state is reported this soon. */
const WATCH_PERIOD_MS = 50;
const RETRY_WHEN_FULL_MS = 5000;

type Report = (status: NodeStatus) => void | Promise<void>;

export class NodeHost {
  readonly #clock = createWorkerClock();
  readonly #link = new BridgeLink();
  readonly #transport = new BridgeTransport(this.#link);
  readonly #rpc = new RpcHost(this.#link);
  #node: TabNode | undefined;

  get #running(): TabNode {
    if (!this.#node) throw new Error('The node is not running.');
    return this.#node;
  }

  /** Resolves to the browser features that are missing, once no other node worker is alive. */
  async prepare(): Promise<string[]> {
    await holdLock(WORKER_LOCK);
    return missingFeatures(WORKER_FEATURES);
  }

  /** Resolves once the node is open or has failed to open. `report` hears which, and all that follows. */
  async start(plan: RunPlan, erase: boolean, report: Report): Promise<void> {
    try {
      await discardExport();
      if (erase) await deleteStorage(plan.storeName);
      this.#node = await this.#open(plan);
    } catch (error) {
      const status = failedStatus(plan.options, error);
      this.#rpc.server = status.problem.message;
      if (status.problem.kind === 'storage-full') {
        this.#clock.after(RETRY_WHEN_FULL_MS, () => void this.start(plan, false, report));
      }
      return report(status);
    }
    this.#rpc.server = this.#node.rpc;
    void this.#keepReporting(this.#node, report);
  }

  joinBridge(launchId: string): void {
    this.#link.join(launchId);
  }

  /** Takes and returns JSON-RPC text, which crosses to the page much faster than the objects in it would. */
  async answer(request: string): Promise<string> {
    return (await this.#rpc.answer(request)).body;
  }

  async pause(): Promise<void> {
    await this.#running.pause();
  }

  async resume(): Promise<void> {
    await this.#running.resume();
  }

  async importSnapshot(file: File): Promise<void> {
    await this.#running.importSnapshot(file);
  }

  async importBlocks(files: readonly File[]): Promise<void> {
    await this.#running.importBlocks(files);
  }

  exportSnapshot(): Promise<File> {
    const node = this.#running;
    return exportToFile(`utxo-${node.status().network}.dat`, (write) => node.exportSnapshot(write));
  }

  /** False when there is no node to do it, because the store did not open. */
  async rebuild(): Promise<boolean> {
    await this.#node?.rebuild();
    return this.#node !== undefined;
  }

  async close(): Promise<void> {
    this.#rpc.server = 'The node is restarting.';
    await this.#node?.close();
  }

  async #open({ options, storeName }: RunPlan): Promise<TabNode> {
    const storage = await openStorage(storeName);
    const scripts = createScriptPool();
    try {
      const { records, files } = storage;
      return await TabNode.open(options, { records, files, scripts, transport: this.#transport, clock: this.#clock });
    } catch (error) {
      scripts.close();
      storage.close();
      throw error;
    }
  }

  /** Waits for the page to take each report, so that none pile up behind a frozen one. */
  async #keepReporting(node: TabNode, report: Report): Promise<never> {
    let reported: NodeStatus | undefined;
    let reportedAt = 0;
    for (;;) {
      const status = node.status();
      if (status.state !== reported?.state || performance.now() - reportedAt >= REPORT_PERIOD_MS) {
        [reported, reportedAt] = [status, performance.now()];
        await report(status);
      }
      await new Promise<void>((wake) => this.#clock.after(WATCH_PERIOD_MS, wake));
    }
  }
}
