import type { Clock } from '../clock.ts';
import { Emitter } from '../events.ts';
import { messageOf } from '../log.ts';
import { StorageError } from '../store/errors.ts';
import {
  BARE_ENVELOPE,
  type Call,
  callOf,
  envelopeOf,
  errorReply,
  type HttpReply,
  isNotification,
  NO_CONTENT,
  resultReply,
} from './envelope.ts';
import { RpcCode, RpcError } from './errors.ts';
import { helpMethod } from './help.ts';
import { isJsonArray, type Json, JsonObject, parseJson, writeJson } from './json.ts';
import { type Method, method, parseArguments, type Subscriber } from './method.ts';
import type { RpcInfo } from './results/control.ts';
import { unknownMethod } from './unknown.ts';

/** The server's end of one WebSocket. */
export interface RpcSocket {
  receive(text: string): void;
  close(): void;
}

type Execute = (call: Call) => Promise<unknown>;
type Breathing = Pick<Clock, 'breathe'>;

const CALLS_PER_BREATH = 32;
/** Once a batch's replies are this long, its remaining calls are refused: a short request can ask for gigabytes. */
const MAX_BATCH_REPLY_LENGTH = 128 * 2 ** 20;
const MAX_CALLS_PER_SOCKET = 256;

const failWith = (code: number, message: string): Execute => {
  return () => Promise.reject(new RpcError(code, message));
};

function asRpcError(error: unknown): RpcError {
  if (error instanceof RpcError) return error;
  return new RpcError(error instanceof StorageError ? RpcCode.DATABASE_ERROR : RpcCode.MISC_ERROR, messageOf(error));
}

async function answerOne(request: Json, execute: Execute): Promise<HttpReply> {
  const envelope = envelopeOf(request);
  try {
    return resultReply(envelope, await execute(callOf(request)));
  } catch (error) {
    return errorReply(envelope, asRpcError(error));
  }
}

async function answerBatch(requests: readonly Json[], execute: Execute, clock?: Breathing): Promise<HttpReply> {
  const overflow = failWith(RpcCode.MISC_ERROR, 'The replies to this batch are too long. Send smaller batches.');
  const replies: string[] = [];
  let length = 0;
  for (const [index, request] of requests.entries()) {
    if (index % CALLS_PER_BREATH === CALLS_PER_BREATH - 1) await clock?.breathe();
    const { body } = await answerOne(request, length < MAX_BATCH_REPLY_LENGTH ? execute : overflow);
    if (isNotification(envelopeOf(request))) continue;
    replies.push(body);
    length += body.length;
  }
  return replies.length === 0 && requests.length > 0 ? NO_CONTENT : { status: 200, body: `[${replies.join(',')}]` };
}

async function answer(body: string, execute: Execute, clock?: Breathing): Promise<HttpReply> {
  const unreadable = (message: string): HttpReply =>
    errorReply(BARE_ENVELOPE, new RpcError(RpcCode.PARSE_ERROR, message));
  let request: Json;
  try {
    request = parseJson(body);
  } catch {
    return unreadable('Parse error');
  }
  if (isJsonArray(request)) return answerBatch(request, execute, clock);
  if (!(request instanceof JsonObject)) return unreadable('Top-level object parse error');
  const reply = await answerOne(request, execute);
  return isNotification(envelopeOf(request)) && reply.status === 200 ? NO_CONTENT : reply;
}

const endLine = ({ status, body }: HttpReply): HttpReply => ({ status, body: body && `${body}\n` });

/** Answers every call in `body` with one error, in the caller's own dialect: for when there is no node to ask. */
export async function refuseHttp(body: string, code: number, message: string): Promise<HttpReply> {
  return endLine(await answer(body, failWith(code, message)));
}

/** JSON-RPC over a list of methods. Logging in and limiting the size of requests are left to the host. */
export class RpcServer {
  /** While this gives a promise, calls wait for it before they start. */
  holdUp: () => Promise<void> | undefined = () => undefined;
  readonly #methods = new Map<string, Method>();
  readonly #events = new Emitter<{ stop: undefined; cutOff: undefined }>();
  readonly #underWay = new Set<{ readonly method: string; readonly startMs: number }>();

  /** `logPath` is the file in which the host keeps the node's log, if it does. */
  constructor(
    methods: readonly Method[],
    private readonly clock: Pick<Clock, 'breathe' | 'now'>,
    logPath = '',
  ) {
    const info = method({
      name: 'getrpcinfo',
      category: 'Control',
      help: 'Lists the calls that are under way, and names the log file.',
      run: (): RpcInfo => ({
        active_commands: [...this.#underWay].map(({ method, startMs }) => ({
          method,
          duration: Math.max(Math.round((clock.now() - startMs) * 1000), 0),
        })),
        logpath: logPath,
      }),
    });
    for (const method of [...methods, info, helpMethod(this.#methods)]) {
      if (this.#methods.has(method.name)) throw new Error(`Two RPC methods are named ${method.name}.`);
      this.#methods.set(method.name, method);
    }
  }

  /** Resolves to what an HTTP client would get from `JSON.parse`, or rejects with an `RpcError`. */
  async call<Result = unknown>(
    method: string,
    params: readonly unknown[] | Readonly<Record<string, unknown>> = [],
  ): Promise<Result> {
    try {
      const result = await this.#execute(callOf(parseJson(writeJson({ method, params }))));
      return JSON.parse(writeJson(result)) as Result;
    } catch (error) {
      throw asRpcError(error);
    }
  }

  /** Never rejects. Status 204 comes with an empty body. */
  async handleHttp(body: string): Promise<HttpReply> {
    return endLine(await answer(body, (call) => this.#execute(call), this.clock));
  }

  /** Calls start in the order received, and each is answered when it ends. */
  openSocket(send: (text: string) => void): RpcSocket {
    const events = new Emitter<{ closed: undefined }>();
    const busy = failWith(RpcCode.MISC_ERROR, 'Too many calls are under way on this socket. Wait for their replies.');
    let underWay = 0;
    const subscriber = {
      isOpen: true,
      onClose: (listener: () => void) => events.on('closed', listener),
      notify(method: string, params: readonly unknown[]): void {
        if (subscriber.isOpen) send(writeJson({ jsonrpc: '1.0', method, params, id: null }));
      },
    };
    return {
      receive: (text) => {
        if (!subscriber.isOpen) return;
        const execute: Execute = ++underWay > MAX_CALLS_PER_SOCKET ? busy : (call) => this.#execute(call, subscriber);
        void answer(text, execute, this.clock).then(({ body }) => {
          underWay--;
          if (body && subscriber.isOpen) send(body);
        });
      },
      close() {
        if (!subscriber.isOpen) return;
        subscriber.isOpen = false;
        events.emit('closed', undefined);
      },
    };
  }

  /** For a node that has stopped: the calls that wait give their answer, and the rest are told why they get none. */
  async endCalls(): Promise<void> {
    for (const event of ['stop', 'cutOff'] as const) {
      this.#events.emit(event, undefined);
      await this.clock.breathe();
    }
  }

  async #execute(call: Call, subscriber?: Subscriber): Promise<unknown> {
    const entry = { method: call.method, startMs: this.clock.now() };
    this.#underWay.add(entry);
    try {
      const held = this.holdUp();
      if (held) await held;
      const result = this.#start(call, subscriber);
      return result instanceof Promise ? await result : result;
    } finally {
      this.#underWay.delete(entry);
    }
  }

  #start({ method: name, params }: Call, subscriber?: Subscriber): unknown {
    const method = this.#methods.get(name);
    if (!method) throw unknownMethod(name);
    const result = method.run(parseArguments(method, params), subscriber, (then) => this.#events.on('stop', then));
    if (!(result instanceof Promise)) return result;
    return new Promise((resolve, reject) => {
      const forget = this.#events.on('cutOff', () =>
        reject(new RpcError(RpcCode.CLIENT_NOT_CONNECTED, 'Shutting down')),
      );
      result.then(resolve, reject).finally(forget);
    });
  }
}
