<script lang="ts">
  import type { TraceInputResult } from '../../../core/rpc/methods/trace.ts';
  import { Action } from '../action.svelte.ts';
  import { node } from '../node.svelte.ts';
  import Card from '../parts/Card.svelte';
  import Failure from '../parts/Failure.svelte';
  import Heading from '../parts/Heading.svelte';
  import Examples from './Examples.svelte';
  import { openTrace, type TraceForm } from './request.ts';
  import Stepper from './Stepper.svelte';

  const form = $state<TraceForm>({ transaction: '', input: '0', block: '', prevouts: '', standard: false });
  const tracing = new Action<TraceInputResult | undefined>();

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    void tracing.run(() => openTrace(form));
  }
</script>

<Heading title="Script debugger">
  {#snippet aside()}
    {#if tracing.result}<button class="button" onclick={() => (tracing.result = undefined)}>Edit the input</button>{/if}
  {/snippet}
  Step through any input, on the very interpreter that validates blocks.
</Heading>

{#if tracing.result}
  <Stepper trace={tracing.result} />
{:else}
  <Card title="Choose an input">
    <form class="stack" onsubmit={submit}>
      <label class="field">
        Txid or raw transaction
        <textarea class="input" rows="3" spellcheck="false" placeholder="In hex" bind:value={form.transaction}
        ></textarea>
      </label>
      <div class="pair">
        <label class="field">Input<input class="input" inputmode="numeric" bind:value={form.input} /></label>
        <label class="field">
          Block, if known<input class="input" placeholder="Height or hash" bind:value={form.block} />
        </label>
      </div>
      <details>
        <summary class="small">Spent coins and policy</summary>
        <div class="stack">
          <label class="field">
            Spent coins
            <textarea
              class="input"
              rows="2"
              spellcheck="false"
              placeholder="A line for each input: its coin’s script in hex or its address, then the amount in BTC. A dash looks the coin up."
              bind:value={form.prevouts}></textarea>
          </label>
          <label class="row small"><input type="checkbox" bind:checked={form.standard} />Apply relay policy too</label>
        </div>
      </details>
      <Failure of={tracing} />
      <div><button class="button primary" disabled={!node.ready || tracing.busy}>Debug</button></div>
    </form>
  </Card>
  <Examples />
{/if}

<style>
  .pair {
    display: grid;
    grid-template-columns: 5rem minmax(0, 1fr);
    gap: var(--space-3);
  }
  details .stack {
    margin-top: var(--space-3);
  }
</style>
