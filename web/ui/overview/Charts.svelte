<script lang="ts">
  import { formatBytes, formatRough } from '../text/format.ts';
  import RateChart from './RateChart.svelte';
</script>

<div class="columns">
  <RateChart
    title="Validation"
    format={(rate) => `${formatRough(rate)} inputs/s`}
    lines={[{ counter: 'inputs', tone: 'good' }]}
  />
  <RateChart
    title="Bandwidth"
    format={(rate) => `${formatBytes(rate)}/s`}
    lines={[
      { counter: 'bytesReceived', tone: 'info', label: 'in' },
      { counter: 'bytesSent', tone: 'accent', label: 'out' },
    ]}
  />
</div>
