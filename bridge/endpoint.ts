import { isIPv6 } from 'node:net';
import ipaddr from 'ipaddr.js';

export interface Endpoint {
  /** A name in lower case, or an IP address without brackets. */
  readonly host: string;
  readonly port: number;
}

const HOST_AND_PORT = /^(?:\[([0-9a-f:.]+)\]|([a-z0-9_][a-z0-9_.-]{0,252}))(?::(\d{1,5}))?$/;

/** Reads `HOST:PORT`, with an IPv6 host in brackets. With `defaultPort`, the port and the brackets may be left out. */
export function parseEndpoint(text: string, defaultPort?: number): Endpoint | undefined {
  const match = HOST_AND_PORT.exec((isIPv6(text) ? `[${text}]` : text).toLowerCase());
  if (!match) return undefined;
  const [, ipv6, name, digits] = match;
  const port = digits ? Number(digits) : defaultPort;
  if (!port || port > 65535 || (ipv6 && !isIPv6(ipv6))) return undefined;
  return { host: ipv6 ? ipaddr.IPv6.parse(ipv6).toRFC5952String() : name, port };
}

export const formatEndpoint = ({ host, port }: Endpoint): string =>
  `${host.includes(':') ? `[${host}]` : host}:${port}`;

/** A socket that listens on both families reports an IPv4 address in its mapped form. */
export const formatSocketEnd = (address: string, port: number): string =>
  formatEndpoint({ host: address.replace(/^::ffff:(?=\d+\.)/, ''), port });
