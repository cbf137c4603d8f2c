<!-- @component Moves along a trace, by buttons, a slider or the arrow keys. Its children say what the step did. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import Icon from '../parts/Icon.svelte';
  import { formatCount } from '../text/format.ts';

  let { position = $bindable(), last, children }: { position: number; last: number; children: Snippet } = $props();

  function go(to: number): void {
    position = Math.max(0, Math.min(last, to));
  }

  function stepByKey(event: KeyboardEvent): void {
    const typing = event.target instanceof Element && event.target.matches('input');
    if (typing || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === 'ArrowLeft') go(position - 1);
    if (event.key === 'ArrowRight') go(position + 1);
  }
</script>

<svelte:window onkeydown={stepByKey} />

<section class="panel stack tight" aria-label="Stepping">
  <div class="row">
    <button class="button" aria-label="Go to the start" aria-disabled={position === 0} onclick={() => go(0)}>
      <Icon name="first" />
    </button>
    <button
      class="button"
      aria-keyshortcuts="ArrowLeft"
      aria-disabled={position === 0}
      onclick={() => go(position - 1)}
    >
      <Icon name="previous" />Back
    </button>
    <button
      class="button primary"
      aria-keyshortcuts="ArrowRight"
      aria-disabled={position === last}
      onclick={() => go(position + 1)}
    >
      Step<Icon name="next" />
    </button>
    <button class="button" aria-label="Go to the end" aria-disabled={position === last} onclick={() => go(last)}>
      <Icon name="last" />
    </button>
    <input type="range" aria-label="Position" min="0" max={last} bind:value={position} />
    <span class="soft small figures">{formatCount(position)} of {formatCount(last)}</span>
  </div>
  <p aria-live="polite">{@render children()}</p>
</section>

<style>
  section {
    position: sticky;
    top: var(--space-2);
    z-index: 1;
    padding: var(--space-3) var(--space-5);
  }
  .button {
    gap: var(--space-1);
    padding-inline: 0.625rem;
  }
  input {
    flex: 1 1 10rem;
    min-height: 1.5rem;
  }
  @media (width < 48rem) {
    /* Room for the longest commentary, so that the view below does not jump at each step. */
    p {
      min-height: 3lh;
    }
  }
  p > :global(:first-child) {
    margin-right: var(--space-1);
  }
</style>
