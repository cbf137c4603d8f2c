import { hexToBytes } from '@noble/hashes/utils.js';
import type { Check, CheckEngine } from '../verifier.ts';

// Made with noble, beforehand: its first signature takes longer than the kernel takes to start.
const KEY = hexToBytes('0243311589af63c2adda04fcd7792c038a05c12a4fe40351b3eb1612ff6b2e5a0e');
const MESSAGE = hexToBytes('4bf5122f344554c53bde2ebb8cd2b7e3d1600ad631c385a5d7cce23c7785459a');
const ECDSA = hexToBytes(
  '9ff8f41976d6813d980598fb32551c8ca2cba5df012f78da96c868611b814545' +
    '6d4d20e39937658bd8189a5b2b2df7d96b8c7b37c1b7e97b3f3a6dd665dec5f9',
);
const SCHNORR = hexToBytes(
  '662987c7e3fb1735cf2f8f9dffd05eddb7a299a9ac81e2756b0ce6976482b612' +
    '409d575c26e1feae6524f6280d8679bbe1409efa29efe04cf335bc79ef88b3af',
);
const TWEAKED_KEY = hexToBytes('452139b783098e7aa5be5f33f8e418e22aab7a1770acc8bdfaf3fd37853acbb5');

const checksOf = (message: Uint8Array): Check[] => [
  { kind: 'ecdsa', args: [ECDSA, message, KEY] },
  { kind: 'schnorr', args: [SCHNORR, message, KEY.slice(1)] },
  { kind: 'tweak', args: [TWEAKED_KEY, 0, KEY.slice(1), message] },
];

/** A check of each kind must pass with the right message, and fail with another. */
export function givesKnownVerdicts(engine: CheckEngine): boolean {
  const [valid, invalid] = [checksOf(MESSAGE), checksOf(MESSAGE.toReversed())];
  return engine.verify([...valid, ...invalid]).every((holds, index) => holds === index < valid.length);
}
