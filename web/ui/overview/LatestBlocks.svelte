<!-- @component The end of the chain, newest first. Each block is filled as far as its weight goes. -->
<script lang="ts">
  import type { NodeStatus } from '../../../core/status.ts';
  import { node } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Empty from '../parts/Empty.svelte';
  import Icon from '../parts/Icon.svelte';
  import { links } from '../routes.ts';
  import { formatAge, formatBytes, formatCount, plural } from '../text/format.ts';
  import { trustAt } from './summary.ts';

  const MAX_BLOCK_WEIGHT = 4_000_000;
  const SHOWN = 8;
  const { status }: { status: NodeStatus } = $props();
</script>

<Card title="Latest blocks">
  {#snippet aside()}<a href={links.section('explorer')}>All blocks</a>{/snippet}
  {#if status.latestBlocks.length > 0}
    <ol>
      <!-- Keyed by place: in a fast sync every block is new at each report, and the tiles are reused. -->
      {#each status.latestBlocks.slice(0, SHOWN) as block, place (place)}
        {@const trust = trustAt(status, block.height)}
        <li data-tone={trust.verified ? 'good' : 'warn'}>
          <a href={links.block(block.hash)} class="block figures" title={trust.label}>
            <span class="fill" style:height="{(block.weight / MAX_BLOCK_WEIGHT) * 100}%"></span>
            <strong>{formatCount(block.height)}<Icon name={trust.verified ? 'check' : 'info'} size={14} /></strong>
            <span>{plural(block.transactions, 'tx', 'txs')}</span>
            <span>{formatBytes(block.size)}</span>
            <span>{formatAge(block.time, node.now)}</span>
          </a>
        </li>
      {/each}
    </ol>
  {:else}
    <Empty icon="explorer" title="No blocks yet">Each block appears here once it has been verified.</Empty>
  {/if}
</Card>

<style>
  /* One row, of as many blocks as fit. The rest fall into rows of no height. */
  ol {
    --link: 0.875rem;
    --depth: 0.5rem;
    display: grid;
    grid-template: 7.5rem / repeat(auto-fill, minmax(7.25rem, 1fr));
    grid-auto-rows: 0;
    column-gap: var(--link);
    height: 7.5rem;
    contain: strict;
  }
  li {
    position: relative;
    container-type: size;
  }
  @container (height < 1px) {
    .block {
      visibility: hidden;
    }
  }
  li + li::before {
    content: '';
    position: absolute;
    top: 50%;
    right: 100%;
    width: var(--link);
    border-top: 2px solid var(--fill);
  }
  /* The top and the side are borders, whose outer corners are cut away. */
  .block {
    --shade: 60%;
    position: absolute;
    inset: 0;
    display: grid;
    grid-template-rows: 1fr;
    padding: var(--space-2) 0.625rem 0.625rem var(--space-3);
    border-top: var(--depth) solid color-mix(in srgb, var(--fill) calc(var(--shade) - 18%), var(--surface));
    border-right: var(--depth) solid color-mix(in srgb, var(--fill) var(--shade), var(--surface));
    clip-path: polygon(
      0 var(--depth),
      var(--depth) 0,
      100% 0,
      100% calc(100% - var(--depth)),
      calc(100% - var(--depth)) 100%,
      0 100%
    );
    background: var(--wash);
    color: var(--ink);
    font-size: var(--text-xs);
    text-decoration: none;
    white-space: nowrap;
    outline-offset: calc(-1 * var(--depth));
  }
  .block:hover,
  li:first-child .block {
    --shade: 100%;
  }
  .fill {
    position: absolute;
    inset: auto 0 0;
    z-index: -1;
    min-height: 3px;
    background: var(--fill);
    opacity: 0.16;
  }
  strong {
    display: flex;
    align-items: center;
    align-self: start;
    justify-content: space-between;
    font-size: var(--text-lg);
    letter-spacing: -0.02em;
  }
  strong :global(svg) {
    color: var(--tone);
  }
</style>
