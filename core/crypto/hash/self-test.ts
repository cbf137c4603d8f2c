import { nobleHashes, type HashEngine } from './engine.ts';

const DATA = Uint8Array.from({ length: 256 }, (_, i) => i * 167);
/** Between them, these reach every generated function and every lane. */
const TRIALS: ((engine: HashEngine) => Uint8Array)[] = [
  (engine) => engine.hash256(DATA),
  (engine) => engine.hash160(DATA),
  (engine) => engine.hash256Pairs(DATA),
];

export const agreesWithNoble = (engine: HashEngine): boolean =>
  TRIALS.every((trial) => trial(engine).join() === trial(nobleHashes).join());
