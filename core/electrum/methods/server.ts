// `server.*`: who is speaking, and how far the answers can be relied on.
import type { ChainView } from '../../chain/view.ts';
import { withCommas } from '../../log.ts';
import { USER_AGENT } from '../../net/peer.ts';
import type { WalletView } from '../../watch/view.ts';
import { displayHash } from '../../wire/ids.ts';
import { refusal } from '../errors.ts';
import type { Methods } from '../exchange.ts';
import { LIMITS } from '../limits.ts';
import { isVersion, negotiate, PROTOCOL_MAX, PROTOCOL_MIN } from '../versions.ts';

/** In the form that wallets split: `Tabnode 1.2.3`. */
const SERVER_NAME = USER_AGENT.replaceAll('/', '').replace(':', ' ');

const UNKNOWN_HISTORY =
  'This node does not hold every block, so the older history of a wallet that it has not been told about is unknown: ' +
  'such a wallet may show too little, or a balance of 0, and still say "synchronized". ' +
  "Paste the wallet's public key (xpub, zpub or descriptor) into Tabnode's Watch page, and its history will be found.";

interface Subject {
  readonly chain: ChainView;
  readonly view: WalletView;
  readonly isLight: boolean;
}

function describeTrust({ chain, view, isLight }: Subject): string {
  const lacks = 'Payments from others show once they are mined.';
  if (isLight) return `It runs in light mode, and trusts proof of work and its peers' filters. ${lacks}`;
  const validated = `It has validated up to block ${withCommas(chain.height)}.`;
  return chain.contains(view.tip)
    ? validated
    : `${validated} Later blocks rest on proof of work and its peers' filters until it gets there. ${lacks}`;
}

const isRange = (value: unknown): value is string | [string, string] =>
  isVersion(value) || (Array.isArray(value) && value.length === 2 && value.every(isVersion));

export function serverMethods(subject: Subject): Methods {
  const { chain, view } = subject;
  return {
    'server.version'(params, client) {
      if (client.name !== undefined) throw refusal('server.version already sent');
      const name = params.text('client_name', '');
      const range = params.read('protocol_version', 'a version, or the lowest and the highest', isRange, PROTOCOL_MIN);
      const [min, max] = typeof range === 'string' ? [range, range] : range;
      const version = negotiate(min, max);
      if (!version) {
        const mismatch = `it speaks ${min} to ${max}, and Tabnode ${PROTOCOL_MIN} to ${PROTOCOL_MAX}`;
        client.farewell = `${mismatch}. Use a release of the wallet that speaks one of those.`;
        throw refusal(`unsupported protocol version: ${mismatch}`);
      }
      client.name = name.slice(0, LIMITS.clientNameLength);
      client.protocol = version;
      return [SERVER_NAME, version];
    },
    'server.features': () => ({
      genesis_hash: displayHash(chain.headers.hash(chain.headers.genesis)),
      hosts: {},
      protocol_min: PROTOCOL_MIN,
      protocol_max: PROTOCOL_MAX,
      // This would be a cap on the length of a history, which pruned blocks are not.
      pruning: null,
      server_version: SERVER_NAME,
      hash_function: 'sha256',
    }),
    'server.banner'() {
      const greeting = `${SERVER_NAME} on ${chain.network.name}. ${describeTrust(subject)}`;
      return view.hasAllBlocks ? greeting : `${greeting}\n\n${UNKNOWN_HISTORY}`;
    },
    'server.ping': () => null,
    'server.donation_address': () => '',
    // A private server: it knows no others, and joins no list.
    'server.peers.subscribe': () => [],
    'server.add_peer': () => false,
  };
}
