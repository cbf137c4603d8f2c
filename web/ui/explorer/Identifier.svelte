<!-- @component The hash or address that a view is about, in full. -->
<script lang="ts">
  import Copy from '../parts/Copy.svelte';

  const { value, label }: { value: string; label: string } = $props();
</script>

<span class="mono">{value}</span>
<Copy text={value} {label} />
