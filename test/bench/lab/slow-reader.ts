// The node's own reader, on a slow disk. The first message brings the delay.
import './slow-reader-prelude.ts';
import '../../../web/worker/reader-worker.ts';
