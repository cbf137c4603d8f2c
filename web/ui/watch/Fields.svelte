<!-- @component Short fields side by side, and the buttons that act on them. -->
<script lang="ts">
  import type { Snippet } from 'svelte';

  const { children }: { children: Snippet } = $props();
</script>

<div class="row">{@render children()}</div>

<style>
  .row {
    align-items: end;
  }
  .row > :global(.field) {
    flex: 1 1 7.5rem;
    max-width: 10.5rem;
  }
</style>
