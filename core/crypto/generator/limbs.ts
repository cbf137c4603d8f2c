// How the kernel writes a number: eleven signed limbs of 24 bits, each a double that includes its place value, so that
// the number is their plain sum. Doubles hold whole numbers up to 2^53 exactly, and a processor multiplies them two at
// a time in one instruction, which WebAssembly cannot ask of it for integers.
//
// Two numbers share each vector, limb by limb, and every routine works on both: an "element" is such a pair.
//
// Bounds below are in units of the place value. An element has magnitude m if no limb exceeds m·MAX_LIMB.

export const LIMBS = 11;
export const LIMB_BITS = 24;
export const RADIX = 2 ** LIMB_BITS;
/** Half the radix, and what the estimate in `carry` may add to it. */
export const MAX_LIMB = RADIX / 2 + 64;

export const VECTOR_SIZE = 16;
export const ELEMENT_SIZE = LIMBS * VECTOR_SIZE;

export const placeValue = (limb: number): number => RADIX ** limb;

/** The limbs of `value`, without their place values. */
export function limbsOf(value: bigint): number[] {
  return Array.from({ length: LIMBS }, () => {
    const limb = BigInt.asIntN(LIMB_BITS, value);
    value = (value - limb) >> BigInt(LIMB_BITS);
    return Number(limb);
  });
}
