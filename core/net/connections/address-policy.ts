// Which addresses may be dialled, and which of them count as one operator.
import ipaddr from 'ipaddr.js';
import { formatAddress, type Host, type NetAddress } from '../../wire/net-address.ts';

/** Whether an address that a stranger told us of may be kept, passed on and dialled. */
export type AddressPolicy = (address: NetAddress) => boolean;

const FIRST_UNPRIVILEGED_PORT = 1024;

/** Whether a host is on the open internet, or Tor. All of the internet's IPv6 is in 2000::/3. */
export const isPublic = ({ network, bytes }: Host): boolean =>
  network === 'onion' ||
  ((network === 'ipv4' || bytes[0] >> 5 === 1) && ipaddr.fromByteArray([...bytes]).range() === 'unicast');

/** Public unicast addresses, away from the ports of well-known services. Onion addresses need a proxy. */
export const publicAddresses =
  (hasProxy: boolean): AddressPolicy =>
  (address) =>
    isPublic(address) && address.port >= FIRST_UNPRIVILEGED_PORT && (hasProxy || address.network !== 'onion');

/**
 * Addresses are cheap to get in bulk within a group, and dear across groups: an IPv4 /16, an IPv6 /32, or one
 * sixteenth of Tor. An address that is not public says nothing about its owner, and is a group of its own.
 */
export function groupOf(address: NetAddress): string {
  const { network, bytes } = address;
  if (!isPublic(address)) return formatAddress(address);
  return `${network} ${network === 'onion' ? bytes[0] >> 4 : bytes.subarray(0, network === 'ipv4' ? 2 : 4).join('.')}`;
}
