import type { Check, CheckEngine, SignatureVerifier } from '../verifier.ts';
import { Curve } from './curve.ts';
import { ecdsa } from './ecdsa.ts';
import { Multiplier } from './multiply.ts';
import type { Scheme } from './scheme.ts';
import { schnorr } from './schnorr.ts';
import { tweak } from './tweak.ts';

export class SignatureKernel implements CheckEngine {
  readonly #multiplier = new Multiplier(new Curve());

  verify(checks: readonly Check[]): boolean[] {
    const verdicts = checks.map(() => false);
    this.#verifyKind(ecdsa, checks, verdicts);
    this.#verifyKind(schnorr, checks, verdicts);
    this.#verifyKind(tweak, checks, verdicts);
    return verdicts;
  }

  #verifyKind<Kind extends keyof SignatureVerifier>(
    scheme: Scheme<Kind>,
    checks: readonly Check[],
    verdicts: boolean[],
  ): void {
    const argsAt = (index: number): Check<Kind>['args'] => (checks[index] as Check<Kind>).args;
    const indexes = [...checks.keys()].filter((i) => checks[i].kind === scheme.kind && scheme.isWellFormed(argsAt(i)));
    for (const waiting of scheme.partition?.(indexes, argsAt) ?? [indexes.map((index) => [index])]) {
      // Groups of equal size: a small last one would have little to share.
      for (let groups = Math.ceil(waiting.length / scheme.groupSize); groups > 0; groups--) {
        const group = waiting.splice(-Math.ceil(waiting.length / groups)).flat();
        this.#multiplier.curve.workspace
          .scoped(() => scheme.verify(this.#multiplier, group.map(argsAt)))
          .forEach((holds, i) => (verdicts[group[i]] = holds));
      }
    }
  }
}
