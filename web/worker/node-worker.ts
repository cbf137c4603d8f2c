// The entry point of the worker that runs the node.
import { expose } from 'comlink';
import { NodeHost } from './node-host.ts';

// After an error that nothing expected, what is in memory cannot be trusted. The page restarts the node from disk.
addEventListener('unhandledrejection', (event) => {
  event.preventDefault();
  reportError(event.reason);
});

expose(new NodeHost());
