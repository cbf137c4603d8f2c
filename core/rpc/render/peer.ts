import { isPublic } from '../../net/connections/address-policy.ts';
import type { PeerNetwork } from '../../net/network.ts';
import type { Peer } from '../../net/peer.ts';
import { toHex } from '../../wire/bytes.ts';
import { formatAddress, Service } from '../../wire/net-address.ts';
import { btc } from '../amount.ts';
import type { Exact } from '../json.ts';
import type { PeerInfo } from '../results/network.ts';

export const servicesHex = (services: number): string => services.toString(16).padStart(16, '0');

export function serviceNames(services: number): string[] {
  const bits = Array.from({ length: 32 }, (_, bit) => bit).filter((bit) => services & (1 << bit));
  return bits.map((bit) => Object.entries(Service).find(([, mask]) => mask === 1 << bit)?.[0] ?? `UNKNOWN[2^${bit}]`);
}

const inSeconds = (ms: number | undefined): number | undefined => ms && ms / 1000;

export function renderPeer(network: PeerNetwork, peer: Peer): Exact<PeerInfo> {
  const { headers, tip } = network.context.chain;
  const { version, link, times, netAddress, bestKnown } = peer;
  const details = network.describe(peer);
  return {
    id: peer.id,
    addr: peer.address,
    addrbind: link.localAddress,
    addrlocal: version.receiver && isPublic(version.receiver) ? formatAddress(version.receiver) : undefined,
    network: netAddress && isPublic(netAddress) ? netAddress.network : 'not_publicly_routable',
    services: servicesHex(version.services),
    servicesnames: serviceNames(version.services),
    relaytxes: version.relay,
    last_inv_sequence: details.announcements?.sequence ?? 0,
    inv_to_send: details.announcements?.waiting ?? 0,
    lastsend: times.sent,
    lastrecv: times.received,
    last_transaction: times.transaction,
    last_block: times.block,
    bytessent: link.bytes.sent,
    bytesrecv: link.bytes.received,
    conntime: times.connected,
    timeoffset: peer.timeOffset,
    pingtime: inSeconds(peer.pingMs),
    minping: inSeconds(peer.minPingMs),
    pingwait: inSeconds(peer.pingWaitMs),
    version: version.version,
    subver: version.userAgent,
    inbound: peer.kind === 'inbound',
    bip152_hb_to: details.pushesCompactBlocks ?? false,
    bip152_hb_from: details.wantsCompactBlocksPushed ?? false,
    startingheight: version.startHeight,
    presynced_headers: details.presyncHeight ?? -1,
    synced_headers: bestKnown === undefined ? -1 : headers.height(bestKnown),
    synced_blocks: bestKnown === undefined ? -1 : headers.height(headers.fork(bestKnown, tip)),
    inflight: details.heightsInFlight ?? [],
    addr_relay_enabled: details.addresses !== undefined,
    addr_processed: details.addresses?.processed ?? 0,
    addr_rate_limited: details.addresses?.rateLimited ?? 0,
    permissions: peer.permissions,
    minfeefilter: btc(details.feeFilter ?? 0),
    bytessent_per_msg: link.sentBy,
    bytesrecv_per_msg: link.receivedBy,
    connection_type:
      peer.kind !== 'outbound' ? peer.kind : peer.isBlockRelayOnly ? 'block-relay-only' : 'outbound-full-relay',
    transport_protocol_type: link.protocol,
    session_id: link.sessionId ? toHex(link.sessionId) : '',
  };
}
