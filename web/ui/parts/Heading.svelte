<!-- @component The title of a view, which also names the browser's tab and its bookmarks. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  const { title, aside, children }: { title: string; aside?: Snippet; children?: Snippet } = $props();
</script>

<svelte:head><title>{title} · Tabnode</title></svelte:head>

<header class="stack tight">
  <div class="row apart">
    <h1>{title}</h1>
    {#if aside}<div class="row">{@render aside()}</div>{/if}
  </div>
  {#if children}<div class="soft">{@render children()}</div>{/if}
</header>

<style>
  header {
    margin-bottom: var(--space-1);
  }
</style>
