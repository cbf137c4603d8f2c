import { slowReads } from './slow-reads.ts';

function takeDelay(event) {
  event.stopImmediatePropagation();
  slowReads(event.data);
}
addEventListener('message', takeDelay, { once: true });
