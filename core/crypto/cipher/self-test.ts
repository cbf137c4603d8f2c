import { nobleCiphers, type CipherEngine } from './engine.ts';

const DATA = Uint8Array.from({ length: 608 }, (_, i) => i * 167);
const KEY = DATA.subarray(1, 33);
const ONES = new Uint8Array(32).fill(0xff);

function streamOf(engine: CipherEngine): Uint8Array {
  const data = DATA.slice();
  engine.chacha20(KEY, DATA.subarray(40, 52), 66, data);
  return data;
}

function tagOf(engine: CipherEngine, key: Uint8Array, data: Uint8Array): Uint8Array {
  const authenticator = engine.poly1305(key);
  authenticator.update(data.subarray(0, 21));
  authenticator.update(data.subarray(21));
  return authenticator.digest();
}

/** Between them, these reach every lane and every carry. With r = 1, two blocks of ones come to just over p. */
const TRIALS: ((engine: CipherEngine) => Uint8Array)[] = [
  streamOf,
  (engine) => tagOf(engine, KEY, DATA),
  (engine) => tagOf(engine, ONES, ONES),
  (engine) => tagOf(engine, new Uint8Array(32).fill(1, 0, 1), ONES),
];

export const agreesWithNoble = (engine: CipherEngine): boolean =>
  TRIALS.every((trial) => trial(engine).join() === trial(nobleCiphers).join());
