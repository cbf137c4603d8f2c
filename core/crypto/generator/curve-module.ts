import { Assembler } from '../wasm/assembler.ts';
import { f64x2, v128 } from '../wasm/instructions.ts';
import { Arithmetic } from './formulas.ts';
import { exportGroup, type GroupCode } from './group.ts';
import { ELEMENT_SIZE } from './limbs.ts';
import { dropFraction, modulo } from './reduction.ts';
import { exportRing, type RingCode } from './ring.ts';
import { exportSplit, type ScalarCode } from './scalar.ts';
import { N, P } from './secp256k1.ts';

export interface CurveModule {
  readonly field: RingCode;
  readonly scalars: RingCode & ScalarCode;
  readonly group: GroupCode;
  /** Whether it counts on multiply-adds that round once. */
  readonly isFused: boolean;
  readonly buffer: ArrayBuffer;
  /** Where the memory that is the caller's to use begins. */
  readonly freeAddress: number;
}

export function hasMultiplyAdd(): boolean {
  const probe = new Assembler();
  const any = v128.load(0);
  probe.function(0, (body) => body.let(f64x2.relaxedMadd(any, any, any)));
  return WebAssembly.validate(probe.encode());
}

/** Whether the field's product of a number with itself is right, for one whose square is too long for a double. */
function multipliesExactly({ field, buffer, freeAddress }: CurveModule): boolean {
  const element = new Float64Array(buffer, freeAddress, ELEMENT_SIZE / 8);
  element[0] = 2 ** 40 + 1;
  field.square(ELEMENT_SIZE, freeAddress, freeAddress);
  return element[0] === 2 ** 41 + 1;
}

function instantiate(freeBytes: number, isFused: boolean): CurveModule {
  const assembler = new Assembler();
  // Address zero names the point at infinity. What is read from there must be harmless.
  assembler.reserve(ELEMENT_SIZE);

  const [field, scalars, quotients] = [modulo(P), modulo(N), dropFraction].map(
    (reduction) => new Arithmetic(assembler, reduction, isFused),
  );
  exportRing(field, 'field');
  exportRing(scalars, 'scalars');
  exportSplit(scalars, quotients);
  exportGroup(field);

  const freeAddress = assembler.reserve(freeBytes);
  const { functions, buffer } = assembler.instantiate();
  return {
    field: functions('field'),
    scalars: functions('scalars'),
    group: functions('group'),
    isFused,
    buffer,
    freeAddress,
  };
}

/** An engine may round a multiply-add once or twice, as suits the processor, but must keep to its choice. */
export function instantiateCurveModule(freeBytes: number): CurveModule {
  const fused = hasMultiplyAdd() && instantiate(freeBytes, true);
  return fused && multipliesExactly(fused) ? fused : instantiate(freeBytes, false);
}
