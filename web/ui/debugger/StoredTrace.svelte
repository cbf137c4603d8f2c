<script lang="ts">
  import type { TraceInputResult } from '../../../core/rpc/methods/trace.ts';
  import type { Place } from '../explorer/lookup.ts';
  import { session } from '../node.svelte.ts';
  import Loaded from '../parts/Loaded.svelte';
  import Pager from '../parts/Pager.svelte';
  import { Query } from '../query.svelte.ts';
  import { links } from '../routes.ts';
  import Stepper from './Stepper.svelte';

  const { place, index }: { place: Place; index: number } = $props();
  const query = new Query(() =>
    session.call<TraceInputResult>('traceinput', [place.txid, index, place.blockhash ?? null]),
  );

  function open(page: number): void {
    location.hash = links.input(place.txid, page - 1, place.blockhash);
  }
</script>

<Loaded {query} label="Running the scripts…">
  {#snippet children(trace)}
    <Stepper {trace} />
    {#if trace.inputCount > 1}
      <div class="row small">
        <span class="soft">Other inputs</span>
        <Pager label="inputs" page={index + 1} pages={trace.inputCount} onturn={open} />
      </div>
    {/if}
  {/snippet}
</Loaded>
