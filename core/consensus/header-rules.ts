import type { BlockHeader } from '../wire/header.ts';
import type { Ancestry } from './ancestry.ts';
import { MAX_FUTURE_TIME, MAX_TIMEWARP } from './limits.ts';
import type { Network } from './network.ts';
import { nextBits } from './proof-of-work.ts';
import { firstViolation, type Rule, type Violation } from './rule.ts';

export interface HeaderContext<Id = unknown> {
  readonly network: Network;
  readonly headers: Ancestry<Id>;
  readonly parent: Id;
  readonly header: BlockHeader;
  /** Our own clock, in seconds. */
  readonly now: number;
}

/** The one violation that time cures. */
export const TIME_TOO_NEW = 'time-too-new';
const BAD_VERSION = 'bad-version';

const heightOf = ({ headers, parent }: HeaderContext): number => headers.height(parent) + 1;

const startsBip94Period = (context: HeaderContext): boolean =>
  context.network.bip94 && heightOf(context) % context.network.retargetInterval === 0;

/** Each of the first three soft forks was signalled by a new version, and then retired the old one. */
function oldestVersion(context: HeaderContext): number {
  const { bip34, dersig, cltv } = context.network.activation;
  const height = heightOf(context);
  return height >= cltv ? 4 : height >= dersig ? 3 : height >= bip34 ? 2 : -Infinity;
}

const headerRules: readonly Rule<HeaderContext>[] = [
  {
    code: 'bad-diffbits',
    holds: ({ network, headers, parent, header }) => header.bits === nextBits(network, headers, parent, header.time),
  },
  { code: 'time-too-old', holds: ({ headers, parent, header }) => header.time > headers.medianTimePast(parent) },
  // BIP94: stops a miner from stretching the next period by back-dating its first block.
  {
    code: 'time-timewarp-attack',
    when: startsBip94Period,
    holds: ({ headers, parent, header }) => header.time >= headers.time(parent) - MAX_TIMEWARP,
  },
  { code: TIME_TOO_NEW, holds: ({ header, now }) => header.time <= now + MAX_FUTURE_TIME },
  { code: BAD_VERSION, holds: (context) => context.header.version >= oldestVersion(context) },
];

/** Checks a header against the chain that it extends. Its proof of work is checked apart, and first. */
export function checkHeader<Id>(context: HeaderContext<Id>): Violation | undefined {
  const violation = firstViolation<HeaderContext>(headerRules, context);
  if (violation?.code !== BAD_VERSION) return violation;
  return { code: `${BAD_VERSION}(0x${(context.header.version >>> 0).toString(16).padStart(8, '0')})` };
}
