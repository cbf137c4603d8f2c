<!-- @component A transaction in a list: its first few inputs and outputs, and a link to the rest. -->
<script lang="ts">
  import type { TransactionResult } from '../../../core/rpc/results/transaction.ts';
  import Amount from '../parts/Amount.svelte';
  import Hash from '../parts/Hash.svelte';
  import Icon from '../parts/Icon.svelte';
  import { links } from '../routes.ts';
  import { plural } from '../text/format.ts';
  import { describeFee, totalOut } from './figures.ts';
  import InputLine from './InputLine.svelte';
  import OutputLine from './OutputLine.svelte';

  const SHOWN = 3;
  const { tx, block }: { tx: TransactionResult; block: string } = $props();
  const href = $derived(links.tx(tx.txid, block));
</script>

{#snippet more(count: number, noun: string)}
  {#if count > SHOWN}<a class="small" {href}>and {plural(count - SHOWN, `more ${noun}`)}</a>{/if}
{/snippet}

<article class="panel">
  <header class="row apart">
    <Hash value={tx.txid} {href} />
    <span class="row small">
      <span class="soft figures">{describeFee(tx)}</span>
      <strong><Amount satoshis={totalOut(tx)} /></strong>
    </span>
  </header>
  <div class="flow small">
    <div class="stack">
      {#each tx.vin.slice(0, SHOWN) as input, index (index)}<InputLine {input} />{/each}
      {@render more(tx.vin.length, 'input')}
    </div>
    <span class="arrow soft"><Icon name="next" /><span class="visually-hidden">pays</span></span>
    <div class="stack">
      {#each tx.vout.slice(0, SHOWN) as output, index (index)}<OutputLine {output} />{/each}
      {@render more(tx.vout.length, 'output')}
    </div>
  </div>
</article>

<style>
  article {
    content-visibility: auto;
    contain-intrinsic-size: auto 7rem;
  }
  header,
  .flow {
    padding: var(--space-3) var(--space-5);
  }
  header {
    border-bottom: var(--border);
  }
  header .row {
    column-gap: var(--space-4);
  }
  .flow {
    display: grid;
    grid-template-columns: minmax(0, 1fr);
    gap: var(--space-1) var(--space-4);
  }
  .stack {
    gap: var(--space-1);
  }
  .arrow {
    display: flex;
    justify-self: center;
    padding-block: var(--space-1);
    rotate: 90deg;
  }
  @media (width >= 48rem) {
    .flow {
      grid-template-columns: minmax(0, 1fr) auto minmax(0, 1fr);
    }
    .arrow {
      rotate: none;
    }
  }
</style>
