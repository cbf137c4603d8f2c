// Which inbound peer makes room for a new one.
import type { Peer } from '../peer.ts';
import { groupOf } from './address-policy.ts';

type Candidate = Pick<Peer, 'id' | 'netAddress' | 'minPingMs' | 'usefulAt'>;

const PROTECTED_PER_MERIT = 4;

/** Leaves out the `count` peers with the lowest score. One without a score is never left out. */
function withoutBest<Each>(peers: Each[], count: number, score: (peer: Each) => number | undefined): Each[] {
  const scored = peers.filter((peer) => score(peer) !== undefined);
  const best = new Set(scored.sort((a, b) => Number(score(a)) - Number(score(b))).slice(0, count));
  return peers.filter((peer) => !best.has(peer));
}

/**
 * Protects the nearest peers, the most recently useful and the longest connected, so that an attacker has to beat
 * honest peers at all three. Of the rest, the newest peer of the most crowded network group goes.
 */
export function chooseEviction<Each extends Candidate>(inbound: readonly Each[]): Each | undefined {
  let exposed = [...inbound].sort((a, b) => b.id - a.id);
  exposed = withoutBest(exposed, PROTECTED_PER_MERIT, (peer) => peer.minPingMs);
  exposed = withoutBest(exposed, PROTECTED_PER_MERIT, ({ usefulAt }) => usefulAt && -usefulAt);
  exposed = withoutBest(exposed, Math.floor(exposed.length / 2), (peer) => peer.id);

  const groupName = ({ netAddress }: Each): string | undefined => netAddress && groupOf(netAddress);
  const crowd = (peer: Each): number => inbound.filter((other) => groupName(other) === groupName(peer)).length;
  const crowds = exposed.map(crowd);
  return exposed[crowds.indexOf(Math.max(...crowds))];
}
