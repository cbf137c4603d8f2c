<script lang="ts">
  import { node } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import type { Tone } from '../parts/tone.ts';
  import { formatDuration } from '../text/format.ts';
  import { ceilingOf, plot } from './plot.ts';
  import { rateSeries, type Counter } from './rates.ts';

  const SECONDS = 120;
  const SMOOTHING = 3;

  interface Props {
    title: string;
    format: (rate: number) => string;
    lines: readonly { counter: Counter; tone: Tone; label?: string }[];
  }
  const { title, format, lines }: Props = $props();

  const series = $derived(
    lines.map((line) => ({ ...line, points: rateSeries(node.samples, line.counter, SECONDS, SMOOTHING) })),
  );
  const peak = $derived(Math.max(0, ...series.flatMap(({ points }) => points.map(({ value }) => value))));
  const ceiling = $derived(ceilingOf(peak));
</script>

<Card {title}>
  {#snippet aside()}
    {#each series as { counter, tone, label, points } (counter)}
      <span class="reading figures" data-tone={tone}>{format(points.at(-1)?.value ?? 0)} {label}</span>
    {/each}
  {/snippet}
  <div
    class="chart soft figures"
    role="img"
    aria-label="{title} over {formatDuration(SECONDS)}, at most {format(peak)}"
  >
    <span>{format(ceiling)}</span>
    <svg viewBox="0 0 100 100" preserveAspectRatio="none">
      <path class="grid" d="M0 0H100M0 50H100M0 100H100" />
      {#each series as { counter, tone, points } (counter)}
        {@const { line, area } = plot(points, SECONDS, ceiling)}
        <g data-tone={tone}><path class="area" d={area} /><path class="line" d={line} /></g>
      {/each}
    </svg>
    <div class="row apart"><span>{formatDuration(SECONDS)} ago</span><span>now</span></div>
  </div>
</Card>

<style>
  .reading {
    margin-left: var(--space-2);
    color: var(--tone);
    font-weight: 600;
  }
  .chart {
    display: grid;
    grid-template: auto minmax(0, 1fr) auto / minmax(0, 1fr);
    gap: var(--space-1);
    height: 7.5rem;
    margin-block: calc(-1 * var(--space-2));
    font-size: var(--text-xs);
    contain: strict;
  }
  svg {
    width: 100%;
    height: 100%;
    overflow: visible;
  }
  path {
    fill: none;
    vector-effect: non-scaling-stroke;
  }
  .grid {
    stroke: var(--line);
  }
  .area {
    fill: var(--fill);
    opacity: 0.12;
  }
  .line {
    stroke: var(--fill);
    stroke-width: 1.5;
    stroke-linejoin: round;
  }
</style>
