import { describeFailure } from './text/failure.ts';

/** Something that the user asks for, and how it went. */
export class Action<Result = unknown> {
  busy = $state(false);
  result = $state.raw<Result>();
  error = $state<string>();

  async run(work: () => Promise<Result>): Promise<void> {
    if (this.busy) return;
    this.busy = true;
    this.result = this.error = undefined;
    try {
      this.result = await work();
    } catch (failure) {
      this.error = describeFailure(failure);
    } finally {
      this.busy = false;
    }
  }
}
