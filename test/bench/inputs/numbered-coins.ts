// Coins that are a function of their number, so that millions need no memory.
import { setUint32 } from '../../../core/wire/bytes.ts';
import { p2pkhScript, witnessOutputScript } from '../../../core/script/templates.ts';

export function scramble(number) {
  let bits = Math.imul(number ^ (number >>> 16), 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** The kinds of these coins: 70% P2WPKH, 15% P2PKH, 15% taproot. */
const kindOf = (draw) => (draw % 20 < 14 ? 'p2wpkh' : draw % 20 < 17 ? 'p2pkh' : 'p2tr');

const SCRIPTS = {
  p2wpkh: witnessOutputScript(0, new Uint8Array(20)),
  p2pkh: p2pkhScript(new Uint8Array(20)),
  p2tr: witnessOutputScript(1, new Uint8Array(32)),
};

/** Each transaction has two outputs. */
export function setOutpoint(outpoint, number) {
  const transaction = scramble((number >>> 1) + 1);
  for (let word = 0; word < 8; word++) setUint32(outpoint, word * 4, scramble(transaction + word * 0x9e3779b9));
  setUint32(outpoint, 32, number & 1);
}

export const amountOf = (number) => 546 + (scramble(number) >>> (4 + (number % 16)));

export function coinOf(number, height) {
  const script = SCRIPTS[kindOf(scramble(number))].slice();
  setUint32(script, 4, number);
  return { value: amountOf(number), script, height, isCoinbase: false };
}
