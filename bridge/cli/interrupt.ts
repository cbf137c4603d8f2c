const PARENT_CHECK_MS = 100;

/** Calls `stop` when the command is told to end. */
export function onInterrupt(stop: () => void): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, stop);

  // npm passes a signal on only to the shell that it ran us in. That shell dies, and would leave the port taken.
  if (!['start', 'npx'].includes(process.env.npm_lifecycle_event ?? '')) return;
  const parent = process.ppid;
  setInterval(() => process.ppid !== parent && stop(), PARENT_CHECK_MS).unref();
}
