import { messageOf } from '../log.ts';

/** Which code does the work, and why it is not the kernel. */
export type Backend = { readonly name: 'kernel' } | { readonly name: 'noble'; readonly reason: string };

const warnings: string[] = [];
let watcher: ((warning: string) => void) | undefined;

/** Tells `warn` of each time, past or to come, that noble takes over in this thread. It replaces an earlier watcher. */
export function watchFallbacks(warn: (warning: string) => void): void {
  watcher = warn;
  for (const warning of warnings) warn(warning);
}

/** An implementation that is chosen at first use: the kernel if it can be built and passes its test, or else noble. */
export class KernelOrNoble<Engine> {
  #choice: { readonly engine: Engine; readonly backend: Backend } | undefined;

  constructor(
    /** What it computes, for a sentence. */
    private readonly work: string,
    private readonly buildKernel: () => Engine,
    private readonly passesSelfTest: (kernel: Engine) => boolean,
    private readonly noble: Engine,
  ) {}

  get engine(): Engine {
    return (this.#choice ??= this.#choose()).engine;
  }

  get backend(): Backend {
    return (this.#choice ??= this.#choose()).backend;
  }

  #choose(): { engine: Engine; backend: Backend } {
    try {
      const kernel = this.buildKernel();
      if (!this.passesSelfTest(kernel)) throw new Error('The kernel failed its self-test.');
      return { engine: kernel, backend: { name: 'kernel' } };
    } catch (error) {
      const reason = messageOf(error);
      const warning = `The WebAssembly kernel is not in use for ${this.work}, so syncing is much slower: ${reason}`;
      warnings.push(warning);
      watcher?.(warning);
      return { engine: this.noble, backend: { name: 'noble', reason } };
    }
  }
}
