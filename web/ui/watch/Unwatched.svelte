<script lang="ts">
  import type { CoinScan, WatchOutcome } from '../../../core/rpc/results/watch.ts';
  import { Action } from '../action.svelte.ts';
  import { node, session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Empty from '../parts/Empty.svelte';
  import Failure from '../parts/Failure.svelte';
  import Paged from '../parts/Paged.svelte';
  import Stats from '../parts/Stats.svelte';
  import { formatBitcoins, formatCount, toSatoshis } from '../text/format.ts';
  import Ledger from './Ledger.svelte';
  import ScanProgress from './ScanProgress.svelte';

  interface Props {
    address: string;
    isAccount: boolean;
    onwatched: () => Promise<void>;
  }
  const { address, isAccount, onwatched }: Props = $props();
  const mayScan = $derived(!node.light && !isAccount);
  const watching = new Action();
  const scan = new Action<CoinScan>();

  async function watch(): Promise<void> {
    const [outcome] = await session.call<WatchOutcome[]>('watchaddresses', [address]);
    if (outcome.status === 'refused') throw new Error(outcome.message);
    await onwatched();
  }
</script>

<div class="panel">
  <Empty icon="watch" title="Addresses are not indexed">
    Watch this one to get its balance and history, and to keep them current.
    {#if mayScan}Or scan all unspent coins for it once, which is slow on mainnet.{/if}
    {#snippet actions()}
      <button class="button primary" disabled={watching.busy} onclick={() => watching.run(watch)}>
        Watch this {isAccount ? 'account' : 'address'}
      </button>
      {#if mayScan}
        <button
          class="button"
          disabled={scan.busy}
          onclick={() => scan.run(() => session.call('scantxoutset', ['start', [`addr(${address})`]]))}
        >
          Scan the coins
        </button>
      {/if}
    {/snippet}
  </Empty>
</div>
<Failure of={watching} />
<Failure of={scan} />

{#if scan.busy}
  <ScanProgress />
{:else if scan.result?.success}
  {@const { total_amount, unspents, height, txouts } = scan.result}
  <Card title="Unspent coins">
    <Stats
      items={[
        {
          label: 'Balance',
          value: formatBitcoins(toSatoshis(total_amount)),
          note: `BTC, at block ${formatCount(height)}`,
        },
        { label: 'Coins', value: formatCount(unspents.length), note: `of ${formatCount(txouts)} scanned` },
      ]}
    />
    <Paged label="coins" items={unspents.toSorted((a, b) => b.height - a.height)}>
      {#snippet children(entries)}<div class="ruled">
          <Ledger {entries} none="This address holds no coins." />
        </div>{/snippet}
    </Paged>
  </Card>
{/if}
