import { hash256 } from '../crypto/hashes.ts';
import { equalBytes } from '../wire/bytes.ts';
import { ByteWriter } from '../wire/writer.ts';
import type { Network } from './network.ts';
import { NETWORKS } from './networks.ts';

/** The signet whose blocks solve `challenge` (BIP325). It shares its genesis block with the public one, and no other. */
export function signetWith(challenge: Uint8Array): Network {
  const { signet } = NETWORKS;
  if (signet.signetChallenge && equalBytes(challenge, signet.signetChallenge)) return signet;
  return {
    ...signet,
    signetChallenge: challenge,
    magic: hash256(new ByteWriter().sizedBytes(challenge).view()).slice(0, 4),
    dnsSeeds: [],
    minimumChainWork: 0n,
    assumeValid: undefined,
    snapshots: [],
    size: undefined,
  };
}
