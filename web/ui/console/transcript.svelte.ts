// The console's exchanges. They are kept here so that they outlive the view.
import { holdsSecret } from '../../../core/input/secrets.ts';
import { Action } from '../action.svelte.ts';
import { node, session } from '../node.svelte.ts';
import { codeOf, describeFailure } from '../text/failure.ts';
import { parseCommand } from './command.ts';
import { parseHelp } from './help.ts';

const MAX_EXCHANGES = 30;

class Transcript {
  exchanges = $state.raw<readonly { readonly line: string; readonly reply: Action<string> }[]>([]);

  async send(line: string): Promise<void> {
    const reply = new Action<string>();
    this.exchanges = [...this.exchanges, { line: holdsSecret(line) ? '(a secret, not shown)' : line, reply }].slice(
      -MAX_EXCHANGES,
    );
    await reply.run(() => ask(line));
  }
}

async function ask(line: string): Promise<string> {
  try {
    const methods = parseHelp(await session.call('help')).flatMap((category) => category.methods);
    const { method, params } = parseCommand(line, { network: node.network, methods });
    const result = await session.call(method, params);
    return typeof result === 'string' ? result : JSON.stringify(result ?? null, undefined, 2);
  } catch (failure) {
    const code = codeOf(failure);
    throw code === undefined ? failure : new Error(`${describeFailure(failure)} (code ${code})`, { cause: failure });
  }
}

export const transcript = new Transcript();
