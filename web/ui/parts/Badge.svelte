<script lang="ts">
  import type { Snippet } from 'svelte';
  import type { Tone } from './tone.ts';

  const { tone = 'plain', children }: { tone?: Tone; children: Snippet } = $props();
</script>

<span data-tone={tone}>{@render children()}</span>

<style>
  span {
    display: inline-flex;
    align-items: center;
    gap: var(--space-1);
    padding: 0.0625rem var(--space-2);
    border-radius: 1rem;
    background: var(--wash);
    color: var(--tone);
    font: 550 var(--text-xs) / 1.5 var(--sans);
    white-space: nowrap;
  }
</style>
