import type { SyncState } from '../../../core/status.ts';
import type { Tone } from '../parts/tone.ts';

export const STATES: Readonly<Record<SyncState, { readonly label: string; readonly tone: Tone }>> = {
  starting: { label: 'Starting', tone: 'plain' },
  connecting: { label: 'Connecting', tone: 'warn' },
  headers: { label: 'Syncing headers', tone: 'info' },
  blocks: { label: 'Syncing blocks', tone: 'info' },
  synced: { label: 'Synced', tone: 'good' },
  paused: { label: 'Paused', tone: 'warn' },
  stopped: { label: 'Stopped', tone: 'plain' },
  error: { label: 'Error', tone: 'bad' },
};
