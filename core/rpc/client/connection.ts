import { Caller, encodeRequest, type Params, type Reply } from './caller.ts';

/** The part of the standard WebSocket that the client uses. */
export interface WebSocketLike {
  send(text: string): void;
  close(): void;
  addEventListener(type: 'open' | 'close' | 'error', listener: () => void): void;
  addEventListener(type: 'message', listener: (event: { readonly data: unknown }) => void): void;
}

interface Message extends Reply {
  readonly id?: number | null;
  readonly method?: string;
  readonly params?: unknown;
}

const UNREACHABLE = 'Cannot open a WebSocket to Tabnode. Check that it runs at this address, and check the login.';
const LOST = 'The connection to Tabnode closed before it answered.';

/** One WebSocket, from opening to closing. It matches replies to calls. */
export class Connection extends Caller<unknown> {
  /** Resolves, with the reason, when the socket has closed or could not be opened. */
  readonly closed: Promise<Error>;
  readonly #opened: Promise<void>;
  readonly #waiting = new Map<number, (reply: Reply | Error) => void>();
  #lastId = 0;
  #failure: Error | undefined;

  constructor(
    private readonly socket: WebSocketLike,
    onNotification: (method: string, params: unknown) => void,
  ) {
    super();
    let reason = UNREACHABLE;
    this.closed = new Promise((resolve) =>
      socket.addEventListener('close', () => {
        const failure = (this.#failure = new Error(reason));
        for (const settle of this.#waiting.values()) settle(failure);
        resolve(failure);
      }),
    );
    this.#opened = new Promise((resolve) => {
      socket.addEventListener('open', () => {
        reason = LOST;
        resolve();
      });
      socket.addEventListener('close', resolve);
    });
    // A close follows every error. Under Node, an error that nobody listens for would end the process.
    socket.addEventListener('error', () => undefined);
    socket.addEventListener('message', ({ data }) => {
      const message = JSON.parse(String(data)) as Message;
      if (message.method) onNotification(message.method, message.params);
      else if (message.id) this.#waiting.get(message.id)?.(message);
    });
  }

  close(): void {
    this.socket.close();
  }

  async exchange(method: string, params: Params): Promise<Reply> {
    await this.#opened;
    if (this.#failure) throw this.#failure;
    const id = ++this.#lastId;
    return new Promise((resolve, reject) => {
      this.socket.send(encodeRequest(id, method, params));
      this.#waiting.set(id, (reply) => {
        this.#waiting.delete(id);
        if (reply instanceof Error) reject(reply);
        else resolve(reply);
      });
    });
  }
}
