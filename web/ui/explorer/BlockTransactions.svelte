<!-- @component A block's transactions. They are fetched a page at a time, so the size of the block does not matter. -->
<script lang="ts">
  import type { HeaderResult } from '../../../core/rpc/results/chain.ts';
  import type { TransactionResult } from '../../../core/rpc/results/transaction.ts';
  import { node, session } from '../node.svelte.ts';
  import Empty from '../parts/Empty.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import Pager from '../parts/Pager.svelte';
  import { Query } from '../query.svelte.ts';
  import { links } from '../routes.ts';
  import { plural } from '../text/format.ts';
  import TransactionCard from './TransactionCard.svelte';

  const PAGE_SIZE = 15;
  const { header, stored, firstPage }: { header: HeaderResult; stored: boolean; firstPage: number } = $props();
  const pages = $derived(Math.ceil(header.nTx / PAGE_SIZE));
  let page = $derived(Math.min(firstPage, pages));
  let top: HTMLElement | undefined = $state();

  const transactions = new Query(async () =>
    stored
      ? session.call<TransactionResult[]>('getblocktransactions', [header.hash, (page - 1) * PAGE_SIZE, PAGE_SIZE])
      : [],
  );

  function turn(to: number): void {
    page = to;
    history.replaceState(null, '', links.block(header.hash, to));
    top?.scrollIntoView({ block: 'nearest' });
  }
</script>

{#if stored}
  <div class="row apart top" bind:this={top}>
    <h2>{plural(header.nTx, 'transaction')}</h2>
    <Pager label="transactions" {page} {pages} onturn={turn} />
  </div>
  <Loaded query={transactions}>
    {#snippet children(list)}
      {#each list as tx, place (place)}<TransactionCard {tx} block={header.hash} />{/each}
      <Pager label="transactions, again" {page} {pages} onturn={turn} />
    {/snippet}
  </Loaded>
{:else}
  <div class="panel">
    {#if node.light}
      <Empty icon="storage" title="Light mode keeps only this block’s header">Its transactions are not stored.</Empty>
    {:else if header.nTx > 0}
      <Empty icon="storage" title="This block was pruned">
        Its {plural(header.nTx, 'transaction')} had to make room, to stay within the
        <a href={links.section('storage')}>block budget</a>.
      </Empty>
    {:else}
      <Empty icon="storage" title="This block has not been downloaded">So far, the node has only its header.</Empty>
    {/if}
  </div>
{/if}

<style>
  .top {
    margin-top: var(--space-2);
    scroll-margin-top: var(--space-4);
  }
</style>
