import { setFlagsFromString } from 'node:v8';
import { hasMultiplyAdd } from '../../core/crypto/generator/curve-module.ts';

/** Chromium has relaxed SIMD, and Node 20 keeps it behind a flag. Kernels that are built after this use it. */
export function enableMultiplyAdd() {
  if (!hasMultiplyAdd()) setFlagsFromString('--experimental-wasm-relaxed-simd');
  if (!hasMultiplyAdd()) throw new Error('This version of Node has no relaxed SIMD.');
}
