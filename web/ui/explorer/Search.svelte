<!-- @component Works out what a search names, and goes there. -->
<script lang="ts">
  import Heading from '../parts/Heading.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import Notice from '../parts/Notice.svelte';
  import { Query } from '../query.svelte.ts';
  import { links } from '../routes.ts';
  import { parseHash } from '../text/input.ts';
  import { findHeader } from './lookup.ts';
  import { linkFor, NOT_SEARCHABLE } from './search.ts';

  const { text }: { text: string } = $props();

  const target = new Query(async () => {
    const hash = parseHash(text);
    if (!hash) return linkFor(text) ?? null;
    return (await findHeader(hash)) ? links.block(hash) : links.tx(hash);
  });

  $effect(() => {
    // Replaced, so that the back button does not land here and bounce forward again.
    if (target.value) location.replace(target.value);
  });
</script>

<Heading title="Search" />
<Loaded query={target} label="Searching…">
  {#snippet children(link)}
    {#if !link}<Notice tone="warn">{NOT_SEARCHABLE}</Notice>{/if}
  {/snippet}
</Loaded>
