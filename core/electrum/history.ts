// The history of a script hash as wallets see it, and the status that stands for it.
import { sha256 } from '../crypto/hashes.ts';
import type { ScriptState } from '../watch/view.ts';
import { toHex } from '../wire/bytes.ts';
import { displayHash } from '../wire/ids.ts';

export interface HistoryEntry {
  readonly tx_hash: string;
  /** Unconfirmed, it is 0, or -1 with an unconfirmed parent. */
  readonly height: number;
  /** Only while it is unconfirmed. */
  readonly fee?: number;
}

/** A hash of the whole history; null if there is none. A wallet asks for the history when this changes. */
export type Status = (string & { readonly brand: 'Status' }) | null;

/** In the order that version 1.6 demands, and that earlier ones allow. */
export function pendingOf({ pending }: Pick<ScriptState, 'pending'>): HistoryEntry[] {
  return pending
    .map(({ txid, fee, hasUnconfirmedParents }) => ({
      tx_hash: displayHash(txid),
      height: hasUnconfirmedParents ? -1 : 0,
      fee,
    }))
    .sort((a, b) => b.height - a.height || (a.tx_hash < b.tx_hash ? -1 : 1));
}

export function historyOf(state: Pick<ScriptState, 'mined' | 'pending'>): HistoryEntry[] {
  return [...state.mined.map(({ txid, height }) => ({ tx_hash: displayHash(txid), height })), ...pendingOf(state)];
}

export function statusOf(state: Pick<ScriptState, 'mined' | 'pending'>): Status {
  const text = historyOf(state)
    .map(({ tx_hash, height }) => `${tx_hash}:${height}:`)
    .join('');
  return text ? (toHex(sha256(new TextEncoder().encode(text))) as Status) : null;
}
