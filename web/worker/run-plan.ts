// Joins the user's settings with the command line, which wins.
import { DEMO_ADDRESS, type FixedOptions } from '../../bridge/protocol.ts';
import { DEFAULT_OPTIONS, DEFAULT_PRUNE_MB, type NodeOptions } from '../../core/options.ts';
import type { Settings } from './session-types.ts';

const SETTING_NAMES = [
  'network',
  'demo',
  'light',
  'pruneMb',
  'dbcacheMb',
  'maxMempoolMb',
  'assumeValid',
  'blockFilters',
] as const satisfies readonly (keyof Settings)[];

export interface RunPlan {
  readonly options: NodeOptions;
  /** The network's name, except that the demo's chain is kept apart from the user's own regtest. */
  readonly storeName: string;
  readonly settings: Settings;
  readonly fixed: readonly (keyof Settings)[];
}

export function planRun(saved: Partial<Settings>, commandLine: FixedOptions): RunPlan {
  const { demo = false, ...chosen } = { ...DEFAULT_OPTIONS, ...saved, ...commandLine };
  const options: NodeOptions = {
    ...chosen,
    ...(demo && { network: 'regtest', connect: [DEMO_ADDRESS] }),
    blockFilters: chosen.blockFilters && !chosen.light,
  };
  const { network, light, pruneMb = DEFAULT_PRUNE_MB, dbcacheMb, maxMempoolMb, assumeValid, blockFilters } = options;
  return {
    options,
    storeName: demo ? 'demo' : network,
    settings: { network, demo, light, pruneMb, dbcacheMb, maxMempoolMb, assumeValid, blockFilters },
    fixed: SETTING_NAMES.filter((name) => name in commandLine),
  };
}
