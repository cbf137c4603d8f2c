import { BLOCK_RELAY_PEERS } from './anchors.ts';

const FULL_RELAY_PEERS = 8;
/** Kept free for trying an address, or an extra peer. */
const SPARE = 1;
/** Below the bridge's own limit, at which a newcomer would be turned away and nobody would make room. */
const MAX_INBOUND = 90;

export interface Slots {
  readonly fullRelay: number;
  readonly blockRelay: number;
  readonly inbound: number;
}

/** Shares out `--set maxconnections`, to the peers that we choose first. Those that the user named come on top. */
export function slotsFor(connections: number): Slots {
  const fullRelay = Math.min(FULL_RELAY_PEERS, connections);
  const blockRelay = Math.min(BLOCK_RELAY_PEERS, connections - fullRelay);
  const rest = connections - fullRelay - blockRelay - SPARE;
  return { fullRelay, blockRelay, inbound: Math.max(0, Math.min(MAX_INBOUND, rest)) };
}
