// The entry point of the demo peer's process. It tells its parent which port it is on, and ends when the parent does.
import { DemoPeer } from './peer.ts';
import { LoopbackTransport } from './platform.ts';

process.on('disconnect', () => process.exit());

const transport = new LoopbackTransport();
process.send?.(await transport.bind());
const peer = await DemoPeer.open(transport, process.argv[2]);
transport.admit();
await peer.run();
