<!-- @component Works out what was typed into the search box, and goes there. -->
<script lang="ts">
  import Heading from '../parts/Heading.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import Empty from '../parts/Empty.svelte';
  import { Query } from '../query.svelte.ts';
  import { links } from '../routes.ts';
  import { parseAddress, parseCount, parseHash } from '../text/input.ts';
  import { findHeader } from './lookup.ts';

  /** Loose on purpose: the address view has the node say what is wrong with a mistyped one. */
  const ADDRESS_SHAPE = /^([13mn2][0-9a-z]{24,40}|(bc|tb|bcrt)1[0-9a-z]+)$/i;
  const { text }: { text: string } = $props();

  const target = new Query(async () => {
    const height = parseCount(text);
    if (height !== undefined) return links.block(height);
    const hash = parseHash(text);
    if (hash) return (await findHeader(hash)) ? links.block(hash) : links.tx(hash);
    const address = parseAddress(text);
    return ADDRESS_SHAPE.test(address) ? links.address(address) : null;
  });

  $effect(() => {
    // Replaced, so that the back button does not land here and bounce forward again.
    if (target.value) location.replace(target.value);
  });
</script>

<Heading title="Search" />
<Loaded query={target} label="Searching…">
  {#snippet children(link)}
    {#if !link}
      <div class="panel">
        <Empty icon="search" title="That is not a height, a hash or an address">
          “{text.slice(0, 200)}” has {text.length} characters. A block hash or a txid has 64 hex digits.
        </Empty>
      </div>
    {/if}
  {/snippet}
</Loaded>
