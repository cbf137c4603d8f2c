<!-- @component An amount in bitcoins. Its trailing zeros recede, so that a column of amounts lines up yet reads quickly. -->
<script lang="ts">
  import { formatBitcoins } from '../text/format.ts';

  const { satoshis, signed = false }: { satoshis: number; signed?: boolean } = $props();
  const text = $derived((signed && satoshis > 0 ? '+' : '') + formatBitcoins(satoshis));
  const significant = $derived(text.replace(/0{1,7}$/, ''));
</script>

<span class="amount figures">
  {significant}<span class="soft">{text.slice(significant.length)} <small>BTC</small></span>
</span>

<style>
  .amount {
    white-space: nowrap;
  }
  small {
    font-size: 0.8em;
  }
</style>
