import type { Launch } from '../../bridge/protocol.ts';

const POLL_PERIOD_MS = 1000;
const POLL_TIMEOUT_MS = 10_000;

async function fetchLaunch(): Promise<Launch | undefined> {
  try {
    const response = await fetch('/launch', { signal: AbortSignal.timeout(POLL_TIMEOUT_MS) });
    return response.ok ? ((await response.json()) as Launch) : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Tells `listener` every second how the bridge was started, or that it is down. Resolves after the first time.
 * It asks over HTTP because Chromium delays every later WebSocket after one that failed to connect.
 */
export async function watchBridge(listener: (launch: Launch | undefined) => void): Promise<void> {
  listener(await fetchLaunch());
  setTimeout(() => void watchBridge(listener), POLL_PERIOD_MS);
}
