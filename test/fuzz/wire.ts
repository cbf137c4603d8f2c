// Whatever a peer sends gives a value or a DecodeError, and a value encodes to bytes that give it back.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { Block } from '../../core/wire/block.ts';
import { concat } from '../../core/wire/bytes.ts';
import { FRAME_HEADER_SIZE, FrameReader } from '../../core/wire/frames.ts';
import { encodeSet, GolombSet } from '../../core/wire/golomb-set.ts';
import { buildMerkleProof, decodeMerkleProof, encodeMerkleProof, provenTxids } from '../../core/wire/merkle-proof.ts';
import { decodeMessage, encodeMessage, isCommand, maxPayloadSize } from '../../core/wire/messages.ts';
import { formatAddress, parseAddress } from '../../core/wire/net-address.ts';
import { DecodeError } from '../../core/wire/reader.ts';
import { compactOf, PartialBlock } from '../../core/wire/short-ids.ts';
import { encodeTransaction, Transaction } from '../../core/wire/transaction.ts';
import { GENESIS, mineBlock, regtest } from '../support/chain.ts';
import { unlessRefused } from './case.ts';
import { mutateBytes, mutateText, pick, randomBytes } from './mutate.ts';
import { someSpend } from './samples.ts';

const { magic } = regtest;
const payloadOf = (message) => encodeMessage(magic, message).slice(FRAME_HEADER_SIZE);
const sha256 = (bytes) => new Uint8Array(createHash('sha256').update(bytes).digest());
const some = (random, make) => Array.from({ length: random(6) }, make);
const someBlock = (random) =>
  mineBlock(
    GENESIS,
    some(random, () => someSpend(random).tx),
  );

function someAddress(random) {
  const [network, length] = pick(random, Object.entries({ ipv4: 4, ipv6: 16, onion: 32 }));
  return { network, bytes: randomBytes(random, length), port: 1 + random(0xffff) };
}

/** For each group of commands, the fields of a valid message. */
const MESSAGES = Object.entries({
  'verack wtxidrelay sendaddrv2 sendheaders getaddr mempool filterload filteradd filterclear': () => ({}),
  version: (random) => ({
    ...{ version: 70016, services: random(4096), time: random(2 ** 31), receiver: someAddress(random) },
    ...{ nonce: 7n, userAgent: '/Satoshi:31.0.0/', startHeight: random(1e6), relay: true },
  }),
  'ping pong feefilter sendcmpct': (random) => ({ nonce: 7n, feeRate: random(1e6), announce: true, version: 2 }),
  'addr addrv2': (random) => ({
    records: some(random, () => ({ time: random(2 ** 32), services: random(4096), address: someAddress(random) })),
  }),
  'inv getdata notfound': (random, hash) => ({ items: some(random, () => ({ type: random(6), hash: hash() })) }),
  'getheaders getblocks': (random, hash) => ({ locator: some(random, hash), stop: hash() }),
  headers: (random) => ({ headers: some(random, () => GENESIS.header) }),
  block: (random) => ({ block: someBlock(random) }),
  tx: (random) => someSpend(random),
  cmpctblock: (random) => compactOf(someBlock(random), randomBytes(random, 8)),
  'getblocktxn blocktxn': (random, hash) => ({
    blockHash: hash(),
    indexes: some(random, (_, at) => 300 * at + random(300)),
    transactions: some(random, () => someSpend(random).tx),
  }),
  'getcfilters cfilter getcfheaders cfheaders getcfcheckpt cfcheckpt': (random, hash) => ({
    ...{ filterType: 0, startHeight: random(1e6), stopHash: hash(), blockHash: hash(), previousHeader: hash() },
    ...{ filter: randomBytes(random, random(40)), filterHashes: some(random, hash), filterHeaders: some(random, hash) },
  }),
});

export function someMessage(random) {
  const [commands, fieldsOf] = pick(random, MESSAGES);
  return { ...fieldsOf(random, () => randomBytes(random, 32)), command: pick(random, commands.split(' ')) };
}

/** Its views agree with a copy that is built field by field. */
function checkTransaction(tx) {
  const outputs = tx.outputs.map(({ exactValue, script }) => ({ value: exactValue, script }));
  const fields = { version: tx.version, lockTime: tx.lockTime, inputs: tx.inputs, outputs };
  const bare = tx.inputs.map(({ outpoint, scriptSig, sequence }) => ({ outpoint, scriptSig, sequence }));
  const stripped = encodeTransaction({ ...fields, inputs: bare });
  assert.deepEqual(encodeTransaction(fields), tx.bytes);
  assert.deepEqual(tx.txid, sha256(sha256(stripped)));
  assert.equal(tx.weight, 3 * stripped.length + tx.size);
}

function checkBlock(block) {
  block.transactions.forEach((tx, at) => {
    checkTransaction(tx);
    assert.deepEqual(block.txidAt(at), tx.txid);
  });
  block.computeMerkleRoot();
  block.computeWitnessRoot();
}

function checkCompactBlock(compact) {
  const { tx } = compact.prefilled[0] ?? {};
  const partial = PartialBlock.from(compact, tx ? [{ wtxid: tx.wtxid, decode: () => tx }] : []);
  if (partial) checkBlock(partial.complete(partial.gaps.map(() => GENESIS.transactions[0])));
}

function readFrames(pieces) {
  const reader = new FrameReader(magic, (command) => (isCommand(command) ? maxPayloadSize(command) : undefined));
  const frames = [];
  let received = 0;
  const isIntact = unlessRefused(DecodeError, () => {
    for (const piece of pieces) {
      for (const frame of reader.read(piece)) frames.push(frame);
      received += piece.length;
      assert(reader.heldBytes <= 8 * (received + 128 * pieces.length), 'memory is held for bytes that never came');
    }
    return true;
  });
  return { frames, isIntact };
}

export const targets = [
  {
    name: 'message',
    weight: 10,
    make(random) {
      const message = someMessage(random);
      const { command } = random(10) ? message : someMessage(random);
      return { command, payload: mutateBytes(payloadOf(message), random) };
    },
    check({ command, payload }) {
      const message = unlessRefused(DecodeError, () => decodeMessage(command, payload));
      if (!message) return 'refused';
      // These two are read as numbers, which round beyond 2^53. Nothing is ever sent back with them.
      const isExact = [message.time, message.feeRate, message.version].every((n = 0) => Number.isSafeInteger(n));
      const encoded = payloadOf(message);
      // Bytes that are no UTF-8 grow threefold as text, maybe past the limit.
      if (isExact && !message.userAgent?.includes('\ufffd')) {
        assert.deepEqual(payloadOf(decodeMessage(command, encoded)), encoded);
      }
      if (command === 'block') checkBlock(message.block);
      if (command === 'cmpctblock') checkCompactBlock(message);
      for (const { address } of message.records ?? []) formatAddress(address);
      return 'decoded';
    },
  },
  {
    name: 'transaction',
    weight: 4,
    make: (random) => ({ bytes: mutateBytes(someSpend(random).tx.bytes, random), allowWitness: random(4) > 0 }),
    check({ bytes, allowWitness }) {
      const tx = unlessRefused(DecodeError, () => Transaction.decode(bytes, allowWitness));
      if (tx) checkTransaction(tx);
      return tx ? 'decoded' : 'refused';
    },
  },
  {
    name: 'frames',
    weight: 3,
    make(random) {
      const stream = mutateBytes(concat(...some(random, () => encodeMessage(magic, someMessage(random)))), random);
      return { stream, cuts: some(random, () => random(stream.length)).sort((a, b) => a - b) };
    },
    check({ stream, cuts }) {
      const whole = readFrames([stream]);
      assert.deepEqual(readFrames([0, ...cuts].map((start, at) => stream.subarray(start, cuts[at]))), whole);
      return whole.isIntact ? 'decoded' : 'refused';
    },
  },
  {
    name: 'merkle proof',
    weight: 2,
    make(random) {
      const block = someBlock(random);
      const indexes = [...block.transactions.keys()].filter(() => random(2));
      return { block: block.bytes, bytes: mutateBytes(encodeMerkleProof(buildMerkleProof(block, indexes)), random) };
    },
    check({ block, bytes }) {
      const proof = unlessRefused(DecodeError, () => decodeMerkleProof(bytes));
      if (!proof) return 'refused';
      const encoded = encodeMerkleProof(proof);
      assert.deepEqual(encoded, bytes.subarray(0, encoded.length));
      const txids = new Block(block).transactions.map(({ txid }) => String(txid));
      const proven = provenTxids(proof);
      if (!proven || proof.transactionCount !== txids.length) return 'unsound';
      for (const txid of proven) assert(txids.includes(String(txid)), 'a stranger is proven to be in the block');
      return 'sound';
    },
  },
  {
    name: 'filter',
    weight: 2,
    make(random) {
      const key = randomBytes(random, 16);
      const items = Array.from({ length: random(40) }, () => randomBytes(random, random(4)));
      return { key, items, bytes: mutateBytes(encodeSet(key, items), random) };
    },
    check({ key, items, bytes }) {
      const intact = new GolombSet(key, encodeSet(key, items));
      for (const item of items) assert(intact.has(item));
      const set = unlessRefused(DecodeError, () => new GolombSet(key, bytes));
      if (!set) return 'refused';
      assert(set.size <= bytes.length);
      return items.every((item) => set.has(item)) ? 'matching' : 'not matching';
    },
  },
  {
    name: 'peer address',
    weight: 1,
    make: (random) => ({ text: mutateText(formatAddress(someAddress(random)), random) }),
    check({ text }) {
      const address = parseAddress(text, 8333);
      if (address) assert.deepEqual(parseAddress(formatAddress(address)), address);
      return address ? 'decoded' : 'refused';
    },
  },
];
