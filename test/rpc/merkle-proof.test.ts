import { describe, expect, it } from 'vitest';
import { Block } from '../../core/wire/block.ts';
import { buildMerkleProof, decodeMerkleProof, encodeMerkleProof, provenTxids } from '../../core/wire/merkle-proof.ts';
import { pay } from '../mempool/world.ts';
import { GENESIS, mineBlock } from '../support/chain.ts';
import { coin } from './funded-node.ts';

const blockOf = (count) =>
  mineBlock(
    GENESIS,
    Array.from({ length: count - 1 }, (_, i) => pay(coin(i), 0)),
  );

describe('merkle proofs', () => {
  it.each([1, 2, 3, 4, 5, 7])('prove every choice among %i transactions', (count) => {
    const block = blockOf(count);
    for (let mask = 0; mask < 2 ** count; mask++) {
      const indexes = [...block.transactions.keys()].filter((index) => (mask >> index) & 1);
      const proof = decodeMerkleProof(encodeMerkleProof(buildMerkleProof(block, indexes)));
      expect(provenTxids(proof)).toEqual(indexes.map((index) => block.transactions[index].txid));
    }
  });

  it('prove nothing with a hash changed, added or missing, or with spare bits', () => {
    const proof = buildMerkleProof(blockOf(7), [4]);
    const { hashes, bits } = proof;
    const changes = [
      { hashes: hashes.with(0, new Uint8Array(32)) },
      { hashes: [...hashes, hashes[0]] },
      { hashes: hashes.slice(0, -1) },
      { bits: Uint8Array.of(...bits, 0) },
      { bits: new Uint8Array(0) },
      { transactionCount: 0 },
      { transactionCount: 2 ** 32 - 1 },
    ];
    for (const change of changes) expect(provenTxids({ ...proof, ...change })).toBeUndefined();
  });

  it('prove nothing from a block whose last transaction is repeated', () => {
    const { header, transactions } = blockOf(3);
    expect(provenTxids(buildMerkleProof(Block.from(header, [...transactions, transactions[2]]), [3]))).toBeUndefined();
  });
});
