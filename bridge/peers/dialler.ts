// Opens the TCP connections that the dial policy allows.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { SocksClient } from 'socks';
import { messageOf } from '../../core/log.ts';
import type { CloseReason } from '../../core/net/transport.ts';
import type { BridgeConfig } from '../config.ts';
import { type Endpoint, formatEndpoint, parseEndpoint } from '../endpoint.ts';
import { LIMITS } from '../limits.ts';
import { isPublicAddress, planDial } from './dial-policy.ts';
import type { Internet } from './internet.ts';

const SYSTEM_ERRORS: Readonly<Record<string, CloseReason>> = {
  ECONNREFUSED: { cause: 'remote', message: 'the connection was refused' },
  ECONNRESET: { cause: 'remote', message: 'the connection was reset' },
  ETIMEDOUT: { cause: 'remote', message: 'the connection timed out' },
  EHOSTUNREACH: { cause: 'remote', message: 'the host is unreachable' },
  ENETUNREACH: { cause: 'remote', message: 'this machine has no route to it' },
  ENOTFOUND: { cause: 'remote', message: 'the name was not found' },
  EAI_AGAIN: { cause: 'local', message: 'no DNS server answered' },
  EMFILE: { cause: 'local', message: 'the bridge is out of file handles' },
};

// How the `socks` package begins its messages for a login that is refused, and for a greeting that is.
const LOGIN_REFUSED = 'Socks5 Authentication failed';
const GREETING_REFUSED = 'Received invalid Socks5 initial handshake';

export class DialError extends Error implements CloseReason {
  constructor(
    override readonly cause: CloseReason['cause'],
    message: string,
  ) {
    super(message);
  }
}

export function closeReasonOf(error: unknown): CloseReason {
  if (error instanceof DialError) return error;
  return SYSTEM_ERRORS[(error as NodeJS.ErrnoException).code ?? ''] ?? { cause: 'remote', message: messageOf(error) };
}

/** Waits for a socket to connect. Once `signal` aborts, now or later, the socket is destroyed. */
export async function connected(socket: Socket, signal: AbortSignal): Promise<Socket> {
  const timer = setTimeout(() => socket.destroy(new DialError('remote', 'no answer')), LIMITS.dialTimeoutMs);
  const abandon = (): void => void socket.destroy();
  try {
    await once(socket, 'connect', { signal });
    signal.addEventListener('abort', abandon);
    return socket;
  } catch (error) {
    abandon();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

export class Dialler {
  constructor(
    private readonly config: Pick<BridgeConfig, 'proxy' | 'allowDial' | 'options'>,
    private readonly internet: Internet,
  ) {}

  /** `isNamed` when the address comes from the user, and not from a peer or a seed. */
  async dial(address: string, signal: AbortSignal, isNamed = false): Promise<Socket> {
    const endpoint = parseEndpoint(address);
    if (!endpoint) throw new DialError('refused', 'an address is HOST:PORT');
    const plan = planDial(endpoint, { ...this.config.options, allowed: isNamed ? this.config.allowDial : [] });
    if (plan.action === 'refuse') throw new DialError('refused', plan.reason);
    if (this.config.proxy && plan.action !== 'direct') return this.#throughProxy(this.config.proxy, endpoint, signal);

    // Dialling the address that was checked, and not the name, leaves DNS no second chance to answer differently.
    const host = plan.action === 'resolve' ? await this.#publicAddressOf(endpoint.host) : endpoint.host;
    signal.throwIfAborted();
    return connected(this.internet.connect({ host, port: endpoint.port }), signal);
  }

  async #publicAddressOf(name: string): Promise<string> {
    const addresses = await this.internet.lookup(name);
    if (addresses.length > 0 && addresses.every(isPublicAddress)) return addresses[0];
    throw new DialError('refused', 'the name leads to an address that is not public');
  }

  /**
   * Tor gives each login a circuit of its own, so a fresh one keeps any one exit from seeing, or faking, every peer.
   * A proxy that wants no login passes over the offer; one that takes it up and then refuses is asked again without.
   */
  async #throughProxy(proxy: Endpoint, destination: Endpoint, signal: AbortSignal, hasLogin = true): Promise<Socket> {
    const proxyFault = (what: string): DialError =>
      new DialError('local', `the proxy at ${formatEndpoint(proxy)} ${what}`);
    const socket = await connected(this.internet.connect(proxy), signal).catch((error: unknown) => {
      throw proxyFault(`is down: ${closeReasonOf(error).message}`);
    });
    try {
      await SocksClient.createConnection({
        command: 'connect',
        proxy: { ...proxy, type: 5, ...(hasLogin && { userId: randomUUID(), password: randomUUID() }) },
        destination,
        existing_socket: socket,
        timeout: LIMITS.proxyTimeoutMs,
      });
      return socket;
    } catch (error) {
      const message = messageOf(error);
      if (hasLogin && message.startsWith(LOGIN_REFUSED)) return this.#throughProxy(proxy, destination, signal, false);
      const isUnusable =
        socket.bytesRead === 0 || message.startsWith(GREETING_REFUSED) || message.startsWith(LOGIN_REFUSED);
      throw isUnusable ? proxyFault('does not speak SOCKS5, or wants a password') : error;
    }
  }
}
