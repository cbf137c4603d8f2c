<!-- @component The answer to a query, or why there is none yet. -->
<script lang="ts" generics="Value">
  import type { Snippet } from 'svelte';
  import { node } from '../node.svelte.ts';
  import type { Query } from '../query.svelte.ts';
  import Notice from './Notice.svelte';
  import Skeleton from './Skeleton.svelte';

  const { query, label, children }: { query: Query<Value>; label?: string; children: Snippet<[Value]> } = $props();
</script>

{#if query.error}
  <Notice tone="bad" title="This could not be loaded">
    {query.error}
    {#snippet actions()}<button class="button" onclick={query.refresh}>Try again</button>{/snippet}
  </Notice>
{:else if query.value !== undefined}
  {@render children(query.value)}
{:else}
  <Skeleton label={node.ready ? label : 'Waiting for the node…'} />
{/if}
