<script lang="ts">
  import { node } from '../node.svelte.ts';
  import { formatBytes, formatRough } from '../text/format.ts';
  import RateChart from './RateChart.svelte';
</script>

<div class="columns">
  {#if !node.light}<RateChart
      title="Validation"
      format={(rate) => `${formatRough(rate)} inputs/s`}
      lines={[{ counter: 'inputs', tone: 'good' }]}
    />
  {/if}<RateChart
    title="Bandwidth"
    format={(rate) => `${formatBytes(rate)}/s`}
    lines={[
      { counter: 'bytesReceived', tone: 'info', label: 'in' },
      { counter: 'bytesSent', tone: 'accent', label: 'out' },
    ]}
  />
</div>
