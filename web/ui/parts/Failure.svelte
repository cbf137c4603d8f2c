<!-- @component Why an action failed, if it did. -->
<script lang="ts">
  import Notice from './Notice.svelte';

  const { of }: { of: { readonly error?: string } } = $props();
</script>

{#if of.error}<Notice tone="bad">{of.error}</Notice>{/if}
