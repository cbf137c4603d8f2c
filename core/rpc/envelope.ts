// What surrounds a call and its result in JSON-RPC 1.0 and 2.0, as Bitcoin Core reads and writes it.
import { RpcCode, RpcError } from './errors.ts';
import { isJsonArray, type Json, JsonObject, writeJson } from './json.ts';

/** What a reply has to repeat. */
export interface Envelope {
  readonly isVersion2: boolean;
  /** Left out of the reply when the request had none. */
  readonly id: Json | undefined;
}

export interface Call {
  readonly method: string;
  readonly params: readonly Json[] | JsonObject;
}

export interface HttpReply {
  readonly status: number;
  readonly body: string;
}

export const NO_CONTENT: HttpReply = { status: 204, body: '' };
/** For a request too broken to have an envelope of its own. */
export const BARE_ENVELOPE: Envelope = { isVersion2: false, id: null };

export function envelopeOf(request: Json): Envelope {
  if (!(request instanceof JsonObject)) return BARE_ENVELOPE;
  return { isVersion2: request.get('jsonrpc') === '2.0', id: request.get('id') };
}

/** A 2.0 request without an id is carried out, and not answered. */
export const isNotification = ({ isVersion2, id }: Envelope): boolean => isVersion2 && id === undefined;

export function callOf(request: Json): Call {
  const refuse = (message: string): RpcError => new RpcError(RpcCode.INVALID_REQUEST, message);
  if (!(request instanceof JsonObject)) throw refuse('Invalid Request object');
  const version = request.get('jsonrpc') ?? '1.0';
  if (typeof version !== 'string') throw refuse('jsonrpc field must be a string');
  if (version !== '1.0' && version !== '2.0') throw refuse('JSON-RPC version not supported');
  const method = request.get('method') ?? null;
  if (method === null) throw refuse('Missing method');
  if (typeof method !== 'string') throw refuse('Method must be a string');
  const params = request.get('params') ?? [];
  if (!isJsonArray(params) && !(params instanceof JsonObject)) throw refuse('Params must be an array or object');
  return { method, params };
}

export function resultReply({ isVersion2, id }: Envelope, result: unknown = null): HttpReply {
  return { status: 200, body: writeJson(isVersion2 ? { jsonrpc: '2.0', result, id } : { result, error: null, id }) };
}

/** Under 2.0, a request that could be read gets status 200 whatever became of it. */
function statusOf(code: number, isVersion2: boolean): number {
  if (code === RpcCode.INVALID_REQUEST) return 400;
  if (isVersion2) return 200;
  return code === RpcCode.METHOD_NOT_FOUND ? 404 : 500;
}

export function errorReply({ isVersion2, id }: Envelope, { code, message }: RpcError): HttpReply {
  const error = { code, message };
  return {
    status: statusOf(code, isVersion2),
    body: writeJson(isVersion2 ? { jsonrpc: '2.0', error, id } : { result: null, error, id }),
  };
}
