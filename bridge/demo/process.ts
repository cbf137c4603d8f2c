// The bridge's handle on the demo peer, which has a process of its own so that mining never delays the relay.
import { type ChildProcess, fork } from 'node:child_process';
import { connect, type Socket } from 'node:net';
import { connected, DialError } from '../peers/dialler.ts';

export class DemoProcess {
  #running: { readonly child: ChildProcess; readonly port: Promise<number | undefined> } | undefined;

  constructor(
    private readonly journalPath: () => string,
    private readonly warn: (message: string) => void,
  ) {}

  start(): void {
    if (this.#running) return;
    const child = fork(new URL('main.js', import.meta.url), [this.journalPath()]);
    const port = new Promise<number | undefined>((settle) => {
      const stopped = (): void => {
        if (this.#running?.child === child) this.#running = undefined;
        settle(undefined);
      };
      child.once('message', settle).on('error', stopped).on('exit', stopped);
      child.on(
        'exit',
        (code) => code && this.warn('The demo peer failed. It starts again when the tab next dials it.'),
      );
    });
    this.#running = { child, port };
  }

  async connect(signal: AbortSignal): Promise<Socket> {
    this.start();
    const port = await this.#running?.port;
    if (!port) throw new DialError('local', 'the demo peer did not start; see the terminal');
    signal.throwIfAborted();
    return connected(connect({ host: '127.0.0.1', port, noDelay: true }), signal);
  }

  close(): void {
    this.#running?.child.kill();
  }
}
