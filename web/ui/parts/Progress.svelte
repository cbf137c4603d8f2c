<script lang="ts">
  import { formatPercent } from '../text/format.ts';

  interface Props {
    label: string;
    /** From 0 to 1. */
    value: number;
    detail?: string;
    /** The progress rests on something that this node has not checked. */
    assumed?: boolean;
  }
  const { label, value, detail, assumed = false }: Props = $props();
</script>

<div class="stack tight">
  <div class="row apart small figures caption">
    <span><strong>{formatPercent(value)}</strong> <span class="soft">{label}</span></span>
    {#if detail}<span class="soft">{detail}</span>{/if}
  </div>
  <div class="track" role="progressbar" aria-label={label} aria-valuenow={Math.floor(value * 100)}>
    <div class="fill" class:assumed style:width="{value * 100}%"></div>
  </div>
</div>

<style>
  .caption {
    row-gap: 0;
  }
  .track {
    height: 0.5rem;
    border-radius: 1rem;
    background: var(--line);
    contain: strict;
  }
  .fill {
    height: 100%;
    border-radius: inherit;
    background: var(--good-fill);
  }
  .assumed {
    background: repeating-linear-gradient(120deg, var(--warn-fill) 0 5px, var(--warn-wash) 5px 8px);
  }
</style>
