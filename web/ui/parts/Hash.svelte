<!-- @component A long identifier on one line. It gives way in the middle, since people compare both ends. -->
<script lang="ts">
  const { value, href, tail = 8 }: { value: string; href?: string; tail?: number } = $props();
</script>

<svelte:element this={href ? 'a' : 'span'} {href} class="hash mono" title={value}>
  <span class="head" style:--tail="{tail}ch">{value.slice(0, -tail)}</span>{value.slice(-tail)}
</svelte:element>

<style>
  /* Both parts stay inline, so that a selection copies as one word. */
  .hash {
    display: inline-block;
    min-width: 0;
    max-width: 100%;
    white-space: nowrap;
  }
  .head {
    display: inline-block;
    max-width: calc(round(down, 100% - var(--tail) + 2px, 1ch) + 0.5px);
    overflow-x: clip;
    text-decoration: inherit;
    text-overflow: ellipsis;
  }
</style>
