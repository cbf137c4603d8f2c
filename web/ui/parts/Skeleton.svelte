<!-- @component Stands in for what is loading. It does not shimmer: the processor is busy verifying. -->
<script lang="ts">
  const { label = 'Loading…' }: { label?: string } = $props();
</script>

<div class="stack tight" role="status">
  <p class="soft small">{label}</p>
  <span></span><span></span><span></span>
</div>

<style>
  span {
    height: 0.875rem;
    border-radius: var(--radius-sm);
    background: var(--line);
  }
  span:nth-of-type(2) {
    width: 80%;
    opacity: 0.7;
  }
  span:nth-of-type(3) {
    width: 55%;
    opacity: 0.4;
  }
</style>
