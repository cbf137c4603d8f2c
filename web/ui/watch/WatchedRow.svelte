<script lang="ts">
  import type { WatchedSummary } from '../../../core/rpc/results/watch.ts';
  import Amount from '../parts/Amount.svelte';
  import Badge from '../parts/Badge.svelte';
  import Hash from '../parts/Hash.svelte';
  import { links } from '../routes.ts';
  import { formatPercent, plural, toSatoshis } from '../text/format.ts';

  const { item, onremove }: { item: WatchedSummary; onremove: () => void } = $props();
</script>

<li class="row apart">
  <div class="name">
    <Hash value={item.name} href={links.address(item.name)} />
    <div class="row soft small figures">
      {plural(item.coin_count, 'coin')} · {plural(item.tx_count, 'transaction')}
      {#if item.scanning}<Badge tone="info">Scanning, {formatPercent(item.scanning.progress)}</Badge>{/if}
    </div>
    {#if item.warning}<p class="warning small">{item.warning}</p>{/if}
  </div>
  <div class="row apart balance">
    <div>
      <strong><Amount satoshis={toSatoshis(item.balance)} /></strong>
      {#if item.pending !== 0}<div class="soft small">
          <Amount satoshis={toSatoshis(item.pending)} signed /> pending
        </div>{/if}
    </div>
    <button class="button compact" aria-label="Stop watching {item.name}" onclick={onremove}>Remove</button>
  </div>
</li>

<style>
  .name {
    flex: 1000 1 18rem;
    min-width: 0;
  }
  .warning {
    color: var(--warn);
  }
  .balance {
    flex: 1 1 auto;
  }
  @media (width >= 48rem) {
    .balance {
      text-align: right;
    }
  }
</style>
