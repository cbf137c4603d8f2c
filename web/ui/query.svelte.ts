import { untrack } from 'svelte';
import { node } from './node.svelte.ts';
import { describeFailure } from './text/failure.ts';

/**
 * Something that a view reads from the node, from when the node is ready until the view closes.
 * It is loaded afresh when what `load` reads before its first `await` changes.
 */
export class Query<Value> {
  value = $state.raw<Value>();
  error = $state<string>();
  #refresh?: () => Promise<void>;

  /** With `everySeconds`, it is kept current. The wait starts when an answer arrives, so a busy node gets no backlog. */
  constructor(load: () => Promise<Value>, everySeconds?: number) {
    $effect(() => {
      if (!node.ready) return;
      let timer: ReturnType<typeof setTimeout> | undefined;
      let latest = 0;

      const run = async (): Promise<void> => {
        clearTimeout(timer);
        const turn = ++latest;
        const outcome = await load().then(
          (value) => ({ value, error: undefined }),
          (failure: unknown) => ({ value: undefined, error: describeFailure(failure) }),
        );
        if (turn !== latest) return;
        this.value = outcome.value;
        this.error = outcome.error;
        if (everySeconds) wait(everySeconds);
      };
      const wait = (seconds: number): void => {
        timer = setTimeout(() => (document.hidden ? wait(seconds) : run()), seconds * 1000);
      };

      this.#refresh = run;
      void run();
      return () => {
        latest++;
        clearTimeout(timer);
        this.#refresh = undefined;
      };
    });
  }

  readonly refresh = async (): Promise<void> => untrack(() => this.#refresh?.());
}
