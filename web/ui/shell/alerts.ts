// What is wrong, and the way out.
import type { Problem } from '../../../core/status.ts';
import type { SessionState } from '../../worker/session-types.ts';
import type { Tone } from '../parts/tone.ts';

export interface Alert {
  readonly tone: Tone;
  readonly title: string;
  readonly message: string;
  readonly remedy?: 'reload' | 'demo' | 'rebuild' | 'storage';
}

const PROBLEMS: Readonly<Record<Problem['kind'], Omit<Alert, 'message'>>> = {
  'storage-full': { tone: 'warn', title: 'Storage is full', remedy: 'storage' },
  'storage-damaged': { tone: 'bad', title: 'Stored data is damaged', remedy: 'rebuild' },
  'storage-newer': { tone: 'bad', title: 'The stored data is from a newer Tabnode', remedy: 'storage' },
  'snapshot-mismatch': { tone: 'bad', title: 'The snapshot does not match the chain', remedy: 'storage' },
  failure: { tone: 'bad', title: 'The node has stopped', remedy: 'reload' },
};

/** The most pressing trouble, if there is any. */
export function alertFor(session: SessionState): Alert | undefined {
  return phaseAlert(session) ?? problemAlert(session) ?? connectionAlert(session);
}

function phaseAlert({ phase }: SessionState): Alert | undefined {
  switch (phase.name) {
    case 'other-tab':
      return {
        tone: 'info',
        title: 'Tabnode is running in another tab',
        message: 'Only one tab can write to the stored chain. This one takes over as soon as the other closes.',
      };
    case 'headless':
      return {
        tone: 'info',
        title: 'The node runs in a headless browser',
        message: `The tabnode command keeps it in ${phase.profile} and prints its log. Reach it over RPC, or start the command without --headless to run a node in this tab.`,
      };
    case 'unsupported':
      return {
        tone: 'bad',
        title: 'This browser cannot run the node',
        message: `It lacks ${phase.missing.join(', ')}. Use a current Chrome, Edge or Firefox, outside a private window.`,
      };
    case 'crashed':
      return phase.restarting
        ? { tone: 'warn', title: 'The node crashed and is starting again', message: phase.message }
        : { tone: 'bad', title: 'The node keeps crashing', message: phase.message, remedy: 'reload' };
    default:
      return undefined;
  }
}

function problemAlert({ status }: SessionState): Alert | undefined {
  return status?.problem && { ...PROBLEMS[status.problem.kind], message: status.problem.message };
}

function connectionAlert({ bridge, status, connect, fixed, settings }: SessionState): Alert | undefined {
  if (bridge === 'down') {
    return {
      tone: 'warn',
      title: 'The bridge is not answering',
      message:
        'This tab reaches its peers through the tabnode command. Start it again on the same port, and the page will reconnect by itself. Nothing was lost.',
    };
  }
  if (status?.state !== 'connecting' || !status.peerProblem) return undefined;
  const cause = status.peerProblem.replace(/\.?$/, '.');
  // A light node may have peers, and none that it can use.
  if (status.peerCount > 0) return { tone: 'warn', title: 'Waiting for better peers', message: cause };
  const offerDemo = !settings.demo && !fixed.includes('demo');
  let advice = 'Check your internet connection and firewall.';
  if (settings.demo) advice = 'The demo peer may still be starting; if this lasts, look at the terminal.';
  else if (connect?.length) advice = `Check that a ${status.network} node is listening at ${connect.join(' or ')}.`;
  return {
    tone: 'warn',
    title: 'No peer answers',
    message: `${cause} ${advice} The node keeps trying.`,
    remedy: offerDemo ? 'demo' : undefined,
  };
}
