const PARENT_CHECK_MS = 100;
/** Under npm, one Ctrl-C arrives several times: from the terminal, from npm, and as the end of its shell. */
const ECHO_MS = 1000;

/** Calls `stop` each time that the command is told to end. One that `isDetached`, as by `nohup`, outlives a log-out. */
export function onInterrupt(stop: () => void, isDetached = false): void {
  let lastMs = -Infinity;
  const hear = (): void => {
    if (performance.now() - lastMs < ECHO_MS) return;
    lastMs = performance.now();
    stop();
  };
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, hear);
  // Node undoes what `nohup` did to this signal.
  process.on('SIGHUP', () => isDetached || hear());

  // npm passes a signal on only to the shell that it ran us in. That shell dies, and would leave the port taken.
  if (!['start', 'npx'].includes(process.env.npm_lifecycle_event ?? '')) return;
  const parent = process.ppid;
  const check = setInterval(() => {
    if (process.ppid === parent) return;
    clearInterval(check);
    if (lastMs === -Infinity) hear();
  }, PARENT_CHECK_MS).unref();
}
