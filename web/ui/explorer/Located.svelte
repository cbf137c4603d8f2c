<!-- @component Finds a transaction, or says how far it looked. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import { node } from '../node.svelte.ts';
  import Empty from '../parts/Empty.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import { Query } from '../query.svelte.ts';
  import { formatCount } from '../text/format.ts';
  import { findTransaction, type Miss, type Place } from './lookup.ts';

  const { txid, block, found }: { txid: string; block?: string; found: Snippet<[Place]> } = $props();
  let from = $state<number>();
  // A transaction in the mempool is looked for again at each new tip, which may have mined it.
  const tipWhilePending = $derived.by((): string | undefined => {
    const pending = search.value && 'txid' in search.value && !search.value.blockhash;
    return pending ? node.status?.bestBlockHash : undefined;
  });
  const search = new Query(() => {
    void tipWhilePending;
    return findTransaction(txid, block, from);
  });

  function searchBelow({ to_height }: Miss): void {
    search.value = undefined;
    from = to_height - 1;
  }
</script>

<Loaded query={search} label="Searching the stored blocks…">
  {#snippet children(result)}
    {#if 'txid' in result}
      {@render found(result)}
    {:else}
      <div class="panel">
        <Empty icon="search" title="No such transaction was found">
          {#if node.light}
            Light mode stores no new blocks, so it cannot search for a transaction.
          {:else if result.stopped === 'genesis'}
            It is not in the mempool, nor in any block that this node has verified.
          {:else if result.stopped === 'pruned'}
            It is not in the mempool, nor in a stored block. Blocks below {formatCount(result.to_height)} were pruned or never
            downloaded.
          {:else}
            Transactions are not indexed, so only the mempool and the blocks from {formatCount(result.to_height)} on were
            searched. If you know its block, search for that instead.
          {/if}
          {#snippet actions()}
            {#if result.stopped === 'limit'}
              <button class="button" onclick={() => searchBelow(result)}>Search older blocks</button>
            {/if}
          {/snippet}
        </Empty>
      </div>
    {/if}
  {/snippet}
</Loaded>
