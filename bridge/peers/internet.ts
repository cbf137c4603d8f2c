import { lookup } from 'node:dns/promises';
import { connect, type Socket } from 'node:net';
import type { Endpoint } from '../endpoint.ts';

/** The bridge's only way out of this machine. Tests hand in one that leads to their own servers. */
export interface Internet {
  lookup(name: string): Promise<string[]>;
  /** Returns a socket that is still connecting. */
  connect(endpoint: Endpoint): Socket;
}

export const systemInternet: Internet = {
  lookup: async (name) => (await lookup(name, { all: true })).map(({ address }) => address),
  connect: (endpoint) => connect({ ...endpoint, noDelay: true }),
};
