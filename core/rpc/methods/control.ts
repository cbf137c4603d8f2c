// The node itself.
import { type Clock, type MockableClock, sleep } from '../../clock.ts';
import type { Network } from '../../consensus/network.ts';
import { invalidParameter, RpcCode, RpcError } from '../errors.ts';
import { type Method, method, optional, required } from '../method.ts';
import * as parse from '../parsers.ts';

/** Bitcoin Core's limit: the seconds that fit in 64 bits of nanoseconds. */
const MAX_MOCK_TIME = 9_223_372_036;
/** Time for the reply to `stop` to leave first. */
const STOP_DELAY_MS = 100;

const ECHOED = Object.fromEntries(
  Array.from({ length: 10 }, (_, at) => [`arg${at}`, { ...optional(parse.anyJson, 'Any value.'), takesNull: true }]),
);

export interface Controls {
  readonly network: Network;
  readonly clock: MockableClock;
  /** One that no test moves. */
  readonly realClock: Clock;
  stop(): void;
}

export function requireRegtest(name: string, network: Network): void {
  if (network.name === 'regtest') return;
  throw new RpcError(RpcCode.MISC_ERROR, `${name} is for regression testing (-regtest mode) only`);
}

export function controlMethods({ network, clock, realClock, stop }: Controls): Method[] {
  const startMs = realClock.now();
  return [
    method({
      name: 'uptime',
      category: 'Control',
      help: 'Returns the seconds since the node started.',
      run: () => Math.max(Math.floor((realClock.now() - startMs) / 1000), 0),
    }),
    method({
      name: 'stop',
      category: 'Control',
      help: 'Saves everything and stops the node.',
      params: { wait: optional(parse.int32, 'Milliseconds to wait first.', 0) },
      async run({ wait }) {
        if (wait > 0) await sleep(realClock, wait);
        realClock.after(STOP_DELAY_MS, stop);
        return 'Tabnode stopping';
      },
    }),
    method({
      name: 'echo',
      category: 'Hidden',
      help: 'Returns its arguments, for testing a client.',
      params: ECHOED,
      run: (args) => Object.values(args).filter((value) => value !== undefined),
    }),
    method({
      name: 'setmocktime',
      category: 'Control',
      help: "Pins the node's clock, and with it the network's timers. For regtest only.",
      params: { timestamp: required(parse.int64, 'Unix seconds, or 0 for real time again.') },
      run({ timestamp }) {
        requireRegtest('setmocktime', network);
        if (timestamp < 0 || timestamp > MAX_MOCK_TIME) {
          const message = `Mocktime must be in the range [0, ${MAX_MOCK_TIME}], not ${timestamp}.`;
          throw invalidParameter(message);
        }
        clock.pin(timestamp);
      },
    }),
    method({
      name: 'mockscheduler',
      category: 'Hidden',
      help: "Brings the node's regular jobs nearer, such as announcing its own transactions again. For regtest only.",
      params: { delta_time: required(parse.int64, 'Seconds, up to an hour.') },
      run({ delta_time: seconds }) {
        requireRegtest('mockscheduler', network);
        if (seconds < 1 || seconds > 3600) {
          throw new RpcError(RpcCode.MISC_ERROR, 'delta_time must be between 1 and 3600 seconds (1 hr)');
        }
        clock.hurry(seconds * 1000);
      },
    }),
  ];
}
