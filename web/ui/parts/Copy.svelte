<script lang="ts">
  import Icon from './Icon.svelte';

  const { text, label }: { text: string; label: string } = $props();
  let outcome = $state<'Copied' | 'The browser refused to copy'>();

  async function copy(): Promise<void> {
    outcome = await navigator.clipboard.writeText(text).then(
      () => 'Copied' as const,
      () => 'The browser refused to copy' as const,
    );
  }
</script>

<button
  class="button bare compact"
  aria-label="Copy {label}"
  title={outcome ?? `Copy ${label}`}
  onclick={copy}
  onblur={() => (outcome = undefined)}
>
  <Icon name={outcome === undefined ? 'copy' : outcome === 'Copied' ? 'check' : 'alert'} size={14} />
  <span class="visually-hidden" role="status">{outcome}</span>
</button>

<style>
  button {
    position: relative;
    margin-block: calc(-1 * var(--space-1));
    vertical-align: middle;
  }
</style>
