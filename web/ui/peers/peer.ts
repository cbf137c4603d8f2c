import type { PeerInfo } from '../../../core/rpc/results/network.ts';
import { formatCount } from '../text/format.ts';

/** `HOST:PORT` without its port, and an IPv6 address without its brackets. */
export const hostOf = (address: string): string => address.replace(/^\[(.*)\](?::\d+)?$|^([^:]*):\d+$/, '$1$2');

export const formatPing = (seconds?: number): string =>
  seconds === undefined ? '–' : `${formatCount(seconds * 1000)} ms`;

export const agentOf = ({ subver, version }: PeerInfo): string =>
  subver || (version ? 'No user agent' : 'Shaking hands');

export const KINDS: Readonly<Record<PeerInfo['connection_type'], string>> = {
  'outbound-full-relay': 'outbound',
  'block-relay-only': 'blocks only',
  manual: 'manual',
  inbound: 'inbound',
  'addr-fetch': 'address fetch',
  feeler: 'feeler',
};

export const TRANSPORTS: Readonly<Record<PeerInfo['transport_protocol_type'], string>> = {
  detecting: 'Not known yet',
  v1: 'v1, not encrypted',
  v2: 'v2, encrypted',
};
