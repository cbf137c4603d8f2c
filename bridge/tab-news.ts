// A browser may discard a tab without a word, so the terminal says when the node comes and goes.
import type { Tabs } from './tabs.ts';

/** A reload, or a restart with new settings, is not worth two lines. */
const GRACE_MS = 2000;

export function announceTabs(tabs: Tabs, tell: (message: string) => void): void {
  let leaving: NodeJS.Timeout | undefined;
  let isAnnounced = false;
  const say = (message: string): void => tell(`${new Date().toISOString().slice(0, 19)}Z ${message}`);
  tabs.events.on('came', () => {
    clearTimeout(leaving);
    if (!isAnnounced) say('A tab has connected, and runs the node.');
    isAnnounced = true;
  });
  tabs.events.on('gone', () => {
    if (tabs.isReady) return;
    leaving = setTimeout(() => {
      isAnnounced = false;
      say(
        'The tab has gone: it was closed, or the browser discarded it. The node is stopped until it is opened again.',
      );
    }, GRACE_MS).unref();
  });
}
