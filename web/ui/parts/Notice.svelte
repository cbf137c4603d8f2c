<script lang="ts">
  import type { Snippet } from 'svelte';
  import Icon from './Icon.svelte';
  import type { Tone } from './tone.ts';

  interface Props {
    tone: Tone;
    title?: string;
    children?: Snippet;
    actions?: Snippet;
  }
  const { tone, title, children, actions }: Props = $props();
</script>

<div class="notice" data-tone={tone} role={tone === 'bad' ? 'alert' : 'status'}>
  <span class="icon">
    <Icon name={tone === 'good' ? 'check' : tone === 'bad' || tone === 'warn' ? 'alert' : 'info'} size={18} />
  </span>
  <div class="row apart">
    <div class="text">
      {#if title}<strong>{title}</strong>{/if}
      {#if children}<p>{@render children()}</p>{/if}
    </div>
    {#if actions}<div class="row">{@render actions()}</div>{/if}
  </div>
</div>

<style>
  .notice {
    display: grid;
    grid-template-columns: auto minmax(0, 1fr);
    gap: var(--space-3);
    padding: var(--space-3) var(--space-4);
    border: 1px solid color-mix(in srgb, var(--tone) 22%, transparent);
    border-radius: var(--radius);
    background: var(--wash);
  }
  .icon {
    display: flex;
    padding-top: 0.1rem;
  }
  .icon,
  strong {
    color: var(--tone);
  }
  .text {
    flex: 1 1 18rem;
    overflow-wrap: anywhere;
  }
</style>
