// What the network code needs from its host. In a tab, the bridge is behind it.

/**
 * Why a connection ended. `remote`: the dial failed, or the other side hung up. `refused`: the host will not dial
 * that address. `local`: the host's own link failed or is at a limit, which says nothing about the peer.
 */
export interface CloseReason {
  readonly cause: 'remote' | 'refused' | 'local';
  readonly message: string;
}

/** None of these is called before the `Connection` is returned, or after it is closed by either side. */
export interface ConnectionListener {
  opened(): void;
  /** The listener owns `bytes`. No more arrive until it returns, which is what slows the sender. */
  received(bytes: Uint8Array): void;
  /** The other side will send no more, but may still read. Where a host does not tell this, `closed` follows. */
  ended?(): void;
  closed(reason: CloseReason): void;
}

/** One TCP connection. */
export interface Connection {
  /** Bytes handed to `send` that have not left yet. */
  readonly unsentBytes: number;
  /** `HOST:PORT` of our own end, once the host has told it. */
  readonly localAddress?: string;
  /** While `isPaused`, only what is already on its way arrives. Not every transport can do this. */
  pause?(isPaused: boolean): void;
  send(bytes: Uint8Array): void;
  close(): void;
}

export interface InboundOffer {
  /** `HOST:PORT` of the other side. */
  readonly address: string;
  accept(listener: ConnectionListener): Connection;
  refuse(): void;
}

/** A port on which the host may accept connections. */
export interface InboundPort {
  /** Offers each inbound connection to `handle`, if the host listens at all. Returns how to stop. */
  listen(handle: (offer: InboundOffer) => void): () => void;
}

export interface Transport extends InboundPort {
  /** `address` is `HOST:PORT`, with an IPv6 host in brackets. Only one that the user has named may be private. */
  dial(address: string, listener: ConnectionListener, isNamed?: boolean): Connection;
  /** The IP addresses of a DNS seed. */
  resolve(seed: string): Promise<string[]>;
}
