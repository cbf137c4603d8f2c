import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { UsageError } from './config.ts';
import { type Endpoint, formatEndpoint } from './endpoint.ts';

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'the port is already in use',
  EACCES: 'this user may not use the port',
  EADDRNOTAVAIL: 'the address is not one of this machine',
};

/** Resolves to the port that was bound. `flag` is the option that would choose another. */
export async function listen(server: Server, endpoint: Endpoint, flag: string): Promise<number> {
  try {
    await once(server.listen(endpoint), 'listening');
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new UsageError(
      `Cannot listen on ${formatEndpoint(endpoint)}: ${CAUSES[code] ?? message}. Choose another with ${flag}.`,
    );
  }
  // From here on an error is a failed accept, as when file handles run out. It costs that connection alone.
  server.on('error', () => undefined);
  return (server.address() as AddressInfo).port;
}
