import { messageOf } from '../log.ts';

/** Which code does the work, and why it is not the kernel. */
export type Backend = { readonly name: 'kernel' } | { readonly name: 'noble'; readonly reason: string };

/** An implementation that is chosen at first use: the kernel if it can be built and passes its test, or else noble. */
export class KernelOrNoble<Engine> {
  #choice: { readonly engine: Engine; readonly backend: Backend } | undefined;

  constructor(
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
      return { engine: this.noble, backend: { name: 'noble', reason: messageOf(error) } };
    }
  }
}
