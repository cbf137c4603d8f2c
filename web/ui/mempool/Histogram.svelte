<!-- @component How much is waiting at each fee rate: columns on a wide screen, rows on a narrow one. -->
<script lang="ts">
  import type { FeeBand } from '../../../core/rpc/results/mempool.ts';
  import { formatBytes, plural } from '../text/format.ts';

  const { bands }: { bands: readonly FeeBand[] } = $props();
  const tallest = $derived(Math.max(...bands.map(({ vsize }) => vsize)));
</script>

<figure class="stack tight ruled">
  <ol class="figures">
    {#each bands as { from, to, count, vsize } (from)}
      {@const label = `${to ? `${from} to ${to}` : `${from} or more`} sat/vB: ${plural(count, 'transaction')}, ${formatBytes(vsize, 'vB')}`}
      <li class:vacant={count === 0} title={label}>
        <span class="soft" aria-hidden="true">{from}</span>
        <span class="track" role="img" aria-label={label}>
          <span class="bar" style:--share={vsize / tallest}></span>
          {#if count > 0}<span class="size">{formatBytes(vsize, '').replace(' ', '')}</span>{/if}
        </span>
      </li>
    {/each}
  </ol>
  <figcaption class="soft small">
    Virtual bytes waiting, by fee rate in sat/vB. Miners take the highest rates first.
  </figcaption>
</figure>

<style>
  ol {
    display: grid;
    gap: var(--space-1);
    font-size: var(--text-xs);
  }
  li {
    display: grid;
    grid-template-columns: 2.25rem 1fr;
  }
  .track {
    display: flex;
    gap: var(--space-1);
  }
  .bar {
    flex: 0 0 calc(2px + var(--share) * (100% - 3rem));
    border-radius: 3px;
    background: var(--brand);
  }
  .vacant {
    display: none;
  }
  @media (width >= 78rem) {
    ol {
      grid-auto-columns: minmax(0, 1fr);
      grid-auto-flow: column;
    }
    li,
    .vacant {
      display: flex;
      flex-direction: column-reverse;
      gap: var(--space-1);
      text-align: center;
    }
    .track {
      flex-direction: column-reverse;
      gap: 0;
      height: 11rem;
    }
    .bar {
      flex-basis: calc(2px + var(--share) * (100% - 1.5rem));
    }
    .vacant .bar {
      background: var(--line);
    }
  }
</style>
