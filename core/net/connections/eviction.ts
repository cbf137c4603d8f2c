// Which inbound peer makes room for a new one.
import type { Peer } from '../peer.ts';
import { groupOf } from './address-policy.ts';

type Candidate = Pick<Peer, 'id' | 'netAddress' | 'minPingMs' | 'usefulAt' | 'times'>;

const PROTECTED = { near: 8, forTransactions: 4, forBlocks: 4 };

/** Leaves out the `count` peers with the lowest score. One without a score is never left out. */
function withoutBest<Each>(peers: Each[], count: number, score: (peer: Each) => number | undefined): Each[] {
  const scored = peers.filter((peer) => score(peer) !== undefined);
  const best = new Set(scored.sort((a, b) => Number(score(a)) - Number(score(b))).slice(0, count));
  return peers.filter((peer) => !best.has(peer));
}

/**
 * Protects the nearest peers, the latest with a new transaction or block, and the longest connected, so that an
 * attacker has to beat honest peers at all four. Of the rest, the newest peer of the most crowded network group goes.
 */
export function chooseEviction<Each extends Candidate>(inbound: readonly Each[]): Each | undefined {
  let exposed = [...inbound].sort((a, b) => b.id - a.id);
  exposed = withoutBest(exposed, PROTECTED.near, (peer) => peer.minPingMs);
  exposed = withoutBest(exposed, PROTECTED.forTransactions, ({ times }) => -times.transaction || undefined);
  exposed = withoutBest(exposed, PROTECTED.forBlocks, ({ usefulAt }) => usefulAt && -usefulAt);
  exposed = withoutBest(exposed, Math.floor(exposed.length / 2), (peer) => peer.id);

  const groupName = ({ netAddress }: Each): string | undefined => netAddress && groupOf(netAddress);
  const crowd = (peer: Each): number => inbound.filter((other) => groupName(other) === groupName(peer)).length;
  const crowds = exposed.map(crowd);
  return exposed[crowds.indexOf(Math.max(...crowds))];
}
