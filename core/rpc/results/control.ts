// The RPC server itself, as its clients get it.

export interface RpcInfo {
  /** Each `duration` is in microseconds. */
  readonly active_commands: readonly { readonly method: string; readonly duration: number }[];
  /** Empty unless the node runs with `--headless`. */
  readonly logpath: string;
}
