/** Runs jobs one at a time, in the order in which they came. */
export class Lock {
  #last: Promise<unknown> = Promise.resolve();
  #jobs = 0;
  #isOpen = false;
  readonly #visitors = new Set<() => void>();

  /** Whether another job waits behind the running one. A long job checks this, and makes way. */
  get isWanted(): boolean {
    return this.#jobs > 1;
  }

  run<Result>(job: () => Result | Promise<Result>): Promise<Result> {
    this.#jobs++;
    const result = this.#last.then(job).finally(() => this.#jobs--);
    this.#last = result.catch(() => undefined);
    return result;
  }

  /** Runs `look` in its turn, or as soon as a job before it opens the lock. It holds nothing once it has returned. */
  visit<Result>(look: () => Result | Promise<Result>): Promise<Result> {
    return new Promise((resolve) => {
      const enter = (): void => {
        if (this.#visitors.delete(enter)) resolve(new Promise((done) => done(look())));
      };
      this.#visitors.add(enter);
      if (this.#isOpen) enter();
      else void this.run(enter);
    });
  }

  /** For the running job: lets visitors in while it only waits. */
  async openWhile(waiting: Promise<unknown>): Promise<void> {
    this.#isOpen = true;
    for (const enter of this.#visitors) enter();
    await waiting.finally(() => (this.#isOpen = false));
  }
}
