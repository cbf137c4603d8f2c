<!-- @component Works out what a search names, and goes there. -->
<script lang="ts">
  import { readSubject } from '../../../core/input/subject.ts';
  import Heading from '../parts/Heading.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import { Query } from '../query.svelte.ts';
  import { links } from '../routes.ts';
  import { findHeader } from './lookup.ts';
  import { linkFor } from './search.ts';

  const { text }: { text: string } = $props();

  const target = new Query(async () => {
    const subject = readSubject(text);
    if (subject.kind !== 'hash') return linkFor(text);
    return (await findHeader(subject.hex)) ? links.block(subject.hex) : links.tx(subject.hex);
  });

  $effect(() => {
    // Replaced, so that the back button does not land here and bounce forward again.
    if (target.value) location.replace(target.value);
  });
</script>

<Heading title="Search" />
<Loaded query={target} label="Searching…">
  {#snippet children(link)}<a href={link}>Go on to the result</a>{/snippet}
</Loaded>
