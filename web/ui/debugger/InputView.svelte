<script lang="ts">
  import Located from '../explorer/Located.svelte';
  import Hash from '../parts/Hash.svelte';
  import Heading from '../parts/Heading.svelte';
  import { links } from '../routes.ts';
  import StoredTrace from './StoredTrace.svelte';

  const { txid, index, block }: { txid: string; index: number; block?: string } = $props();
</script>

<Heading title="Script debugger">Input {index} of <Hash value={txid} href={links.tx(txid, block)} /></Heading>
<Located {txid} {block}>
  {#snippet found(place)}<StoredTrace {place} {index} />{/snippet}
</Located>
