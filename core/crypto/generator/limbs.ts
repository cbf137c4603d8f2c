// How the kernel writes a number: six signed limbs of 44 bits, each a whole number in a double. A processor multiplies
// two doubles in one instruction and can tell what it rounded away, and WebAssembly has neither for integers.
//
// Two numbers share each vector, limb by limb, and every routine works on both: an "element" is such a pair. It has
// magnitude m if no limb exceeds m·MAX_LIMB.

export const LIMBS = 6;
export const LIMB_BITS = 44;
export const RADIX = 2 ** LIMB_BITS;

/** Code that cannot tell what it rounded away works on half limbs, whose products fit in a double. */
export const HALF_BITS = LIMB_BITS / 2;
export const HALF_RADIX = 2 ** HALF_BITS;

/** Half the radix, and room for a carry or a lower half. */
export const MAX_LIMB = RADIX / 2 + HALF_RADIX;

export const VECTOR_SIZE = 16;
export const ELEMENT_SIZE = LIMBS * VECTOR_SIZE;

/** The signed limbs of `value`, or with HALF_BITS its half limbs, from the lowest up. */
export function limbsOf(value: bigint, bits = LIMB_BITS): number[] {
  return Array.from({ length: (LIMBS * LIMB_BITS) / bits }, () => {
    const limb = BigInt.asIntN(bits, value);
    value = (value - limb) >> BigInt(bits);
    return Number(limb);
  });
}
