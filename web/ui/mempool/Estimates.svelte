<script lang="ts">
  import type { SmartFee } from '../../../core/rpc/results/mempool.ts';
  import { session } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Loaded from '../parts/Loaded.svelte';
  import Stats from '../parts/Stats.svelte';
  import { Query } from '../query.svelte.ts';
  import { formatDuration, formatFeeRate, toSatoshisPerVbyte } from '../text/format.ts';

  const TARGETS = [2, 6, 24, 144];
  const BLOCK_SECONDS = 600;
  const REFRESH_SECONDS = 10;

  const estimates = new Query(
    () => Promise.all(TARGETS.map((target) => session.call<SmartFee>('estimatesmartfee', [target]))),
    REFRESH_SECONDS,
  );

  const statOf = ({ feerate }: SmartFee, index: number) => ({
    label: `Within ${TARGETS[index]} blocks`,
    value: feerate === undefined ? '–' : formatFeeRate(toSatoshisPerVbyte(feerate)),
    note: `about ${formatDuration(TARGETS[index] * BLOCK_SECONDS)}`,
  });
</script>

<Card title="Fee estimates">
  <Loaded query={estimates}>
    {#snippet children(fees)}
      <Stats items={fees.map(statOf)} />
      {#if fees.some(({ feerate }) => feerate === undefined)}
        <p class="soft small">
          There is too little data so far. Estimates come from watching transactions get mined, which takes some blocks.
        </p>
      {/if}
    {/snippet}
  </Loaded>
</Card>
