<script lang="ts">
  import type { Snippet } from 'svelte';

  const { name, children }: { name: string; children: Snippet } = $props();
</script>

<div>
  <dt class="soft">{name}</dt>
  <dd>{@render children()}</dd>
</div>

<style>
  div {
    display: grid;
    grid-template-columns: minmax(6.5rem, 30%) minmax(0, 1fr);
    align-items: baseline;
    gap: var(--space-2);
  }
  dd {
    overflow-wrap: anywhere;
  }
</style>
