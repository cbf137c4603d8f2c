<script lang="ts">
  import type { Snippet } from 'svelte';

  const { title, aside, children }: { title: string; aside?: Snippet; children: Snippet } = $props();
  const id = $props.id();
</script>

<section class="panel stack" aria-labelledby={id}>
  <header class="row apart">
    <h2 {id}>{title}</h2>
    {#if aside}<div class="row small">{@render aside()}</div>{/if}
  </header>
  {@render children()}
</section>

<style>
  section {
    padding: var(--space-4) var(--space-5) var(--space-5);
  }
  header {
    min-height: 1.75rem;
    margin-bottom: calc(-1 * var(--space-1));
  }
</style>
