export type SnapshotFault =
  'not-a-snapshot' | 'unknown-version' | 'wrong-network' | 'truncated' | 'trailing-data' | 'altered' | 'aborted';

/** The file cannot be used. The message says why, in words for the user. */
export class SnapshotError extends Error {
  override readonly name = 'SnapshotError';

  constructor(
    readonly fault: SnapshotFault,
    message: string,
  ) {
    super(message);
  }
}

export const truncated = (where: string): SnapshotError =>
  new SnapshotError('truncated', `The snapshot is truncated: it ends ${where}. Copy or download it again.`);

export const altered = (how: string): SnapshotError =>
  new SnapshotError('altered', `The snapshot is damaged or altered: ${how}. Copy or download it again.`);
