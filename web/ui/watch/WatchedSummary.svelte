<script lang="ts">
  import type { WatchedSummary } from '../../../core/rpc/results/watch.ts';
  import { Action } from '../action.svelte.ts';
  import { session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Failure from '../parts/Failure.svelte';
  import Notice from '../parts/Notice.svelte';
  import Progress from '../parts/Progress.svelte';
  import Stats from '../parts/Stats.svelte';
  import { formatCount } from '../text/format.ts';
  import { balanceStats, describeScan, scanHeight } from './balance.ts';
  import ScanFrom from './ScanFrom.svelte';

  const { item, onchange }: { item: WatchedSummary; onchange: () => Promise<void> } = $props();
  let from = $state('');
  const change = new Action();

  const rescan = () =>
    change.run(async () => session.call('rescanwatched', [scanHeight(from), [item.name]]).then(onchange));
  const unwatch = () => change.run(() => session.call('unwatch', [[item.name]]).then(onchange));
</script>

<Card title="Watched">
  {#snippet aside()}<button class="button compact" onclick={unwatch}>Stop watching</button>{/snippet}
  <Stats
    items={[
      ...balanceStats(item),
      { label: 'Coins', value: formatCount(item.coin_count), note: 'unspent' },
      {
        label: 'Transactions',
        value: formatCount(item.tx_count),
        note: `from block ${formatCount(item.history_from)} on`,
      },
    ]}
  />
  {#if item.scanning}<Progress
      label="scanned"
      value={item.scanning.progress}
      detail={describeScan(item.scanning)}
    />{/if}
  {#if item.warning}<Notice tone="warn">{item.warning}</Notice>{/if}
  <Failure of={change} />
  <ScanFrom bind:value={from}><button class="button" onclick={rescan}>Rescan</button></ScanFrom>
</Card>
