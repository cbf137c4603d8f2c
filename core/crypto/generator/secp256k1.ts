// The curve y² = x³ + 7 over the integers modulo P. Its points form a group of prime order N.

export const P = 2n ** 256n - 2n ** 32n - 977n;
export const N = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
export const G = {
  x: 0x79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798n,
  y: 0x483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8n,
};

/** Cube roots of one, modulo N and modulo P. They give a multiple for next to nothing: λ·(x, y) = (β·x, y). */
export const LAMBDA = 0x5363ad4cc05c30e0a5261c028812645a122e22ea20816678df02967c1b23bd72n;
export const BETA = 0x7ae96a2b657c07106e64479eac3434e99cf0497512f58995c1396c28719501een;

/** (a₁, B1) and (a₂, B2) are a shortest basis of the lattice of pairs with a + b·λ = 0 modulo N. */
export const B1 = -0xe4437ed6010e88286f547fa90abfe4c3n;
export const B2 = 0x3086d221a7d46bcde86c90e49284eb15n;
