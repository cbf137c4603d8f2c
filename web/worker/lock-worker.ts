// Stands in for a page whose locks went with the site's data: see `WorkerHandle`. It speaks when the node worker ends.
import { holdLock, TAB_LOCK, WORKER_LOCK } from './locks.ts';

void holdLock(TAB_LOCK);
void navigator.locks.request(WORKER_LOCK, () => postMessage('ended'));
