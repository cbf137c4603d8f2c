import { RpcError } from '../errors.ts';

export type Params = readonly unknown[] | Readonly<Record<string, unknown>>;

export interface Reply {
  readonly result?: unknown;
  readonly error?: { readonly code: number; readonly message: string } | null;
}

type ArgumentsOf<Call> = Call extends (...args: infer Args) => unknown ? Args : never;
/** The result of whichever form of `Call` takes `Args`. */
type ResultOf<Call, Args> = Call extends (...args: infer Taken) => infer Result
  ? Args extends Taken
    ? Result
    : never
  : never;

export const encodeRequest = (id: number, method: string, params: Params): string =>
  JSON.stringify({ jsonrpc: '2.0', id, method, params });

/** What calling looks like, whatever carries the calls. `Known` gives the types of the methods. */
export abstract class Caller<Known> {
  protected abstract exchange(method: string, params: Params): Promise<Reply>;

  /** Calls a method with typed parameters and a typed result. An error from the node rejects as an `RpcError`. */
  call<Name extends keyof Known & string, Args extends ArgumentsOf<Known[Name]>>(
    method: Name,
    ...params: Args
  ): Promise<ResultOf<Known[Name], Args>> {
    return this.request(method, params);
  }

  /** Calls any method, with parameters in order or by name. */
  async request<Result = unknown>(method: string, params: Params = []): Promise<Result> {
    const { result, error } = await this.exchange(method, params);
    if (error) throw new RpcError(error.code, error.message);
    return result as Result;
  }
}
