/** The message of an `Error` or of a refused RPC call. */
export function describeFailure(failure: unknown): string {
  return String(failure instanceof Object && 'message' in failure ? failure.message : failure);
}

/** The code of a refused RPC call. */
export function codeOf(failure: unknown): unknown {
  return failure instanceof Object && 'code' in failure ? failure.code : undefined;
}
