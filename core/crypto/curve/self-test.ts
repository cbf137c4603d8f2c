import { hexToBytes } from '@noble/hashes/utils.js';
import type { Check, CheckEngine } from '../verifier.ts';
import { MIN_BUSY } from './ecdsa.ts';
import { MIN_TOGETHER } from './schnorr.ts';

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
const OTHER_KEY = hexToBytes('5be5e9478209674a96e60f1f037f6176540fd001fa1d64694770c56a7709c42c');
const OTHER_SCHNORR = hexToBytes(
  '1655267e85e428e94de252ca7283c52c763104d62ef38560b74a5bb032ff67de' +
    'e2eff8c883c17d42689d29dc70932f3ce3c89df52d6d7ca46eeae44288006f06',
);
const TWEAKED_KEY = hexToBytes('452139b783098e7aa5be5f33f8e418e22aab7a1770acc8bdfaf3fd37853acbb5');

type Trial = readonly [check: Check, holds: boolean];

/** A check of each kind must pass with the right message, and fail with another. */
const trialsWith = (message: Uint8Array): Trial[] => [
  [{ kind: 'ecdsa', args: [ECDSA, message, KEY] }, message === MESSAGE],
  [{ kind: 'schnorr', args: [SCHNORR, message, KEY.slice(1)] }, message === MESSAGE],
  [{ kind: 'tweak', args: [TWEAKED_KEY, 0, KEY.slice(1), message] }, message === MESSAGE],
];

/** One signature, tried on several keys. */
const search = (): Trial[] =>
  [Uint8Array.of(2, ...OTHER_KEY), KEY.with(0, 3), KEY].map((key) => [
    { kind: 'ecdsa', args: [ECDSA, MESSAGE, key] },
    key === KEY,
  ]);

/** Just enough checks of one key for it to get tables. Neighbours differ, or they would count as one signature. */
const busyKey = (): Trial[] =>
  Array.from({ length: MIN_BUSY }, (_, i) => trialsWith(i % 2 === 0 ? MESSAGE : MESSAGE.toReversed())[0]);

/** Just enough Schnorr signatures to be checked in one equation. The first have these `errors` added to their s. */
const schnorrBatch = (...errors: number[]): Trial[] =>
  Array.from({ length: MIN_TOGETHER }, (_, i) => {
    const [signature, key] = i % 2 === 0 ? [SCHNORR, KEY.slice(1)] : [OTHER_SCHNORR, OTHER_KEY];
    const error = errors.at(i) ?? 0;
    return [{ kind: 'schnorr', args: [signature.with(63, signature[63] + error), MESSAGE, key] }, error === 0];
  });

export function givesKnownVerdicts(engine: CheckEngine): boolean {
  const passes = (trials: Trial[]): boolean =>
    engine.verify(trials.map(([check]) => check)).every((verdict, i) => verdict === trials[i][1]);
  return (
    passes([...[MESSAGE, MESSAGE.toReversed()].flatMap(trialsWith), ...search()]) &&
    passes([...busyKey(), ...schnorrBatch()]) &&
    // These errors cancel in a plain sum, so only the weights can expose them.
    passes(schnorrBatch(1, -1))
  );
}
