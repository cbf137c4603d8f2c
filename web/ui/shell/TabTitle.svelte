<script lang="ts">
  import { node } from '../node.svelte.ts';
  import { heading } from '../parts/Heading.svelte';
  import { tabTitle } from './tab-title.ts';

  let visibilityState = $state<Document['visibilityState']>();
  const height = $derived(node.status?.bestBlockHash ? node.height : undefined);
  const title = $derived(tabTitle(heading.title, height, visibilityState === 'hidden' ? node.now : undefined));
</script>

<svelte:document bind:visibilityState />
<svelte:head><title>{title}</title></svelte:head>
