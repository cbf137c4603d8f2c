// Whatever comes over an encrypted connection gives frames or a DecodeError, and no frame that was not sent.
import assert from 'node:assert/strict';
import { Point } from '@noble/secp256k1';
import { decodeKey } from '../../core/crypto/elligator-swift.ts';
import { concat, EMPTY } from '../../core/wire/bytes.ts';
import { encodePayload } from '../../core/wire/messages.ts';
import { DecodeError } from '../../core/wire/reader.ts';
import { encodeType } from '../../core/wire/v2/message-types.ts';
import { PacketReader } from '../../core/wire/v2/packet-reader.ts';
import { seededIntegers } from '../support/seeded-random.ts';
import { initiatorCipher, initiatorStream, newResponder, usualLimit } from '../support/sessions.ts';
import { unlessRefused } from './case.ts';
import { mutateBytes, randomBytes } from './mutate.ts';
import { someMessage } from './wire.ts';

const some = (random, make) => Array.from({ length: random(6) }, make);
const piecesOf = (stream, shares) => {
  const cuts = shares.map((share) => Math.floor((share * stream.length) / 1e6)).sort((a, b) => a - b);
  return [0, ...cuts].map((start, at) => stream.subarray(start, cuts[at]));
};

function someContents(random) {
  const message = someMessage(random);
  return concat(encodeType(message.command), encodePayload(message));
}

function readAll(reader, pieces) {
  const frames = [];
  let received = 0;
  const isIntact = unlessRefused(DecodeError, () => {
    for (const piece of pieces) {
      for (const frame of reader.read(piece)) frames.push(frame);
      received += piece.length;
      assert(
        reader.heldBytes <= 8 * (received + 128 * (1 + pieces.length)),
        'memory is held for bytes that never came',
      );
    }
    return true;
  });
  return { frames, isIntact };
}

const readPackets = (pieces) => readAll(new PacketReader(initiatorCipher(), undefined, usualLimit), pieces);

function sealAll(contents) {
  const cipher = initiatorCipher();
  return concat(...[EMPTY, ...contents].map((each) => cipher.seal([each])));
}

export const targets = [
  {
    // From a peer that holds the keys.
    name: 'contents',
    weight: 20,
    make: (random) => ({
      contents: some(random, () => mutateBytes(someContents(random), random)),
      shares: some(random, () => random(1e6)),
    }),
    check({ contents, shares }) {
      const stream = sealAll(contents);
      const whole = readPackets([stream]);
      assert.deepEqual(readPackets(piecesOf(stream, shares)), whole);
      if (whole.isIntact) assert.equal(whole.frames.length, contents.length);
      whole.frames.forEach(({ payload }, i) => {
        if (payload) assert.deepEqual(payload, contents[i].slice(contents[i][0] === 0 ? 13 : 1));
      });
      return whole.isIntact ? 'decoded' : 'refused';
    },
  },
  {
    // From someone on the way. The keys differ from run to run, so the seed of the changes is the input.
    name: 'tampered stream',
    weight: 3,
    make: (random) => ({
      garbage: randomBytes(random, random(4) ? random(40) : 4090 + random(6)),
      packets: some(random, () => (random(4) ? someContents(random) : { decoy: randomBytes(random, random(30)) })),
      shares: some(random, () => random(1e6)),
      seed: random(2 ** 31),
    }),
    check({ garbage, packets, shares, seed }) {
      const stream = initiatorStream([EMPTY, ...packets], garbage);
      const sent = readAll(newResponder(), [stream]).frames;
      assert.equal(sent.length, packets.length);
      const { frames, isIntact } = readAll(newResponder(), piecesOf(mutateBytes(stream, seededIntegers(seed)), shares));
      assert.deepEqual(frames, sent.slice(0, frames.length));
      return isIntact ? 'waiting' : 'refused';
    },
  },
  {
    name: 'key',
    weight: 2,
    make(random) {
      const spoiled = mutateBytes(new Uint8Array(64).fill(0xff * random(2)), random);
      return { encoded: concat(spoiled, randomBytes(random, 64)).slice(0, 64) };
    },
    check({ encoded }) {
      Point.fromBytes(concat(Uint8Array.of(2), decodeKey(encoded))).assertValidity();
      return 'on the curve';
    },
  },
];
