import { liftX } from './lift.ts';
import { INFINITY } from './points.ts';
import { isScalar, isXOnlyKey } from './ranges.ts';
import type { Scheme } from './scheme.ts';

/** BIP341: the output key is lift_x(internal key) + tweak·G. */
export const tweak: Scheme<'tweak'> = {
  kind: 'tweak',
  groupSize: 256,

  isWellFormed: ([outputKey, , internalKey, tweak]) =>
    isXOnlyKey(outputKey) && isXOnlyKey(internalKey) && tweak.length === 32 && isScalar(tweak),

  verify(multiplier, checks) {
    const { curve } = multiplier;
    const { field, scalars, points, adder } = curve;
    const outputX = field.read(checks.map(([outputKey]) => outputKey));
    const internals = liftX(curve, field.read(checks.map(([, , internalKey]) => internalKey)));
    const offsets = adder.run(multiplier.timesG(scalars.read(checks.map(([, , , tweak]) => tweak))));
    const sums = adder.run(adder.addEach(internals, offsets));
    return checks.map(([, parity], i) => internals[i] !== INFINITY && points.isAt(sums[i], outputX.at(i), parity));
  },
};
