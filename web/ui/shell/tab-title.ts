// Chromium's Memory Saver spares a background tab whose title changes, and nothing else that a node does counts.
import { formatClock, formatCount } from '../text/format.ts';

const TICK_SECONDS = 10;

/** While the tab is hidden it also shows the time, since at the tip the height may stand still for an hour. */
export function tabTitle(view: string, height: number | undefined, hiddenAtSeconds?: number): string {
  const time = hiddenAtSeconds && formatClock((hiddenAtSeconds - (hiddenAtSeconds % TICK_SECONDS)) * 1000);
  return [height !== undefined && formatCount(height), view, 'Tabnode', time].filter(Boolean).join(' · ');
}
