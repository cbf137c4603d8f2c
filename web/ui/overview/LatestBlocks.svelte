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
          <a href={links.block(block.hash)} class="figures" title={trust.label}>
            <span class="fill" style:height="{(block.weight / MAX_BLOCK_WEIGHT) * 100}%"></span>
            <strong>{formatCount(block.height)}<Icon name={trust.verified ? 'check' : 'info'} size={14} /></strong>
            <span>{plural(block.transactions, 'tx', 'txs')}</span>
            <span class="soft">{formatBytes(block.size)}</span>
            <span class="soft">{formatAge(block.time, node.now)}</span>
          </a>
        </li>
      {/each}
    </ol>
  {:else}
    <Empty icon="explorer" title="No blocks yet">
      {status.light
        ? 'Light mode downloads only the blocks that touch a watched address.'
        : 'Each block appears here once it has been verified.'}
    </Empty>
  {/if}
</Card>

<style>
  /* One row, of as many blocks as fit. */
  ol {
    --link: 1rem;
    display: grid;
    grid-template: 7rem / repeat(auto-fill, minmax(7.25rem, 1fr));
    grid-auto-rows: 0;
    column-gap: var(--link);
    height: 7rem;
    contain: strict;
  }
  li {
    position: relative;
    container-type: size;
  }
  @container (height < 1px) {
    a {
      visibility: hidden;
    }
  }
  li + li::before {
    content: '';
    position: absolute;
    top: 50%;
    right: 100%;
    width: var(--link);
    border-top: 2px solid var(--line-strong);
  }
  a {
    position: absolute;
    inset: 0;
    display: grid;
    grid-template-rows: 1fr;
    padding: 0.625rem var(--space-3) var(--space-3);
    border: 1px solid var(--line-strong);
    border-radius: 0.625rem;
    color: var(--ink);
    font-size: var(--text-xs);
    text-decoration: none;
    white-space: nowrap;
    outline-offset: -2px;
    overflow: hidden;
    isolation: isolate;
  }
  a:hover,
  li:first-child a {
    border-color: var(--tone);
  }
  .fill {
    position: absolute;
    inset: auto 0 0;
    z-index: -1;
    min-height: 0.3125rem;
    border-top: 1px solid color-mix(in srgb, var(--tone) 30%, transparent);
    background: var(--wash);
  }
  strong {
    display: flex;
    align-items: center;
    align-self: start;
    justify-content: space-between;
    color: var(--tone);
    font-size: var(--text-lg);
    letter-spacing: -0.02em;
  }
</style>
