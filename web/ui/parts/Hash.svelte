<!-- @component A long identifier on one line. It gives way in the middle, since people compare both ends. -->
<script lang="ts">
  const TAIL = 8;
  const { value, href }: { value: string; href?: string } = $props();
</script>

<svelte:element this={href ? 'a' : 'span'} {href} class="hash mono" title={value}>
  <span class="head">{value.slice(0, -TAIL)}</span><span>{value.slice(-TAIL)}</span>
</svelte:element>

<style>
  .hash {
    display: inline-grid;
    grid-template-columns: minmax(0, auto) max-content;
    justify-content: start;
    min-width: 0;
    max-width: 100%;
    white-space: nowrap;
  }
  .head {
    overflow: hidden;
    text-overflow: ellipsis;
  }
</style>
