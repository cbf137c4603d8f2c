import { Assembler } from '../wasm/assembler.ts';
import { hasMultiplyAdd } from './doubles.ts';
import { reduceModP } from './field.ts';
import { Arithmetic } from './formulas.ts';
import { exportGroup, type GroupCode } from './group.ts';
import { ELEMENT_SIZE } from './limbs.ts';
import { exportRing, type RingCode } from './ring.ts';
import { dropFraction, exportSplit, reduceModN, type ScalarCode } from './scalar.ts';

export interface CurveModule {
  readonly field: RingCode;
  readonly scalars: RingCode & ScalarCode;
  readonly group: GroupCode;
  readonly buffer: ArrayBuffer;
  /** Where the memory that is the caller's to use begins. */
  readonly freeAddress: number;
}

export function instantiateCurveModule(freeBytes: number): CurveModule {
  const assembler = new Assembler();
  // Address zero names the point at infinity. What is read from there must be harmless.
  assembler.reserve(ELEMENT_SIZE);

  const useMultiplyAdd = hasMultiplyAdd();
  const [field, scalars, quotients] = [reduceModP, reduceModN, dropFraction].map(
    (reduction) => new Arithmetic(assembler, reduction, useMultiplyAdd),
  );
  exportRing(field, 'field');
  exportRing(scalars, 'scalars');
  exportSplit(scalars, quotients);
  exportGroup(field);

  const freeAddress = assembler.reserve(freeBytes);
  const { functions, buffer } = assembler.instantiate();
  return { field: functions('field'), scalars: functions('scalars'), group: functions('group'), buffer, freeAddress };
}
