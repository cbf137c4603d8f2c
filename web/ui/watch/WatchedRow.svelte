<script lang="ts">
  import type { WatchedSummary } from '../../../core/rpc/results/watch.ts';
  import Amount from '../parts/Amount.svelte';
  import Badge from '../parts/Badge.svelte';
  import Hash from '../parts/Hash.svelte';
  import { formatCount, plural, toSatoshis } from '../text/format.ts';
  import { linkTo } from './account.ts';
  import Scan from './Scan.svelte';

  const { item, onremove }: { item: WatchedSummary; onremove: () => void } = $props();
</script>

<li class="row apart">
  <div class="name">
    {#if item.label}<div class="clipped"><strong>{item.label}</strong></div>{/if}
    <Hash value={item.name} href={linkTo(item)} />
    <div class="row soft small figures">
      {#if item.kind === 'account'}<Badge>Account</Badge>{/if}
      {plural(item.coin_count, 'coin')} · {plural(item.tx_count, 'transaction')}
      {#if item.unvalidated_count}<Badge tone="warn">
          {formatCount(item.unvalidated_count)} not validated yet
        </Badge>{/if}
    </div>
    <Scan of={item.scanning} />
    {#if item.warning}<p class="warning small">{item.warning}</p>{/if}
  </div>
  <div class="row apart balance">
    <div>
      <strong class:warning={item.unvalidated_count}><Amount satoshis={toSatoshis(item.balance)} /></strong>
      {#if item.pending !== 0}<div class="soft small">
          <Amount satoshis={toSatoshis(item.pending)} signed /> pending
        </div>{/if}
    </div>
    <button class="button compact" aria-label="Stop watching {item.label ?? item.name}" onclick={onremove}>
      Remove
    </button>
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
