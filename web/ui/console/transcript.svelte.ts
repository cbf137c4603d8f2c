// The console's exchanges. They are kept here so that they outlive the view.
import { Action } from '../action.svelte.ts';
import { session } from '../node.svelte.ts';
import { codeOf, describeFailure } from '../text/failure.ts';
import { parseCommand } from './command.ts';

const MAX_EXCHANGES = 30;

class Transcript {
  exchanges = $state.raw<readonly { readonly line: string; readonly reply: Action<string> }[]>([]);

  async send(line: string): Promise<void> {
    const reply = new Action<string>();
    this.exchanges = [...this.exchanges, { line, reply }].slice(-MAX_EXCHANGES);
    await reply.run(() => ask(line));
  }
}

async function ask(line: string): Promise<string> {
  const { method, params } = parseCommand(line);
  try {
    const result = await session.call(method, params);
    return typeof result === 'string' ? result : JSON.stringify(result ?? null, undefined, 2);
  } catch (failure) {
    const code = codeOf(failure);
    throw code === undefined ? failure : new Error(`${describeFailure(failure)} (code ${code})`, { cause: failure });
  }
}

export const transcript = new Transcript();
