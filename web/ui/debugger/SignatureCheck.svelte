<script lang="ts">
  import type { TracedSignature } from '../../../core/rpc/methods/trace.ts';
  import Badge from '../parts/Badge.svelte';
  import Card from '../parts/Card.svelte';
  import Fact from '../parts/Fact.svelte';
  import Facts from '../parts/Facts.svelte';
  import Hash from '../parts/Hash.svelte';

  const { check }: { check: TracedSignature } = $props();
</script>

<Card title="{check.scheme === 'ecdsa' ? 'ECDSA' : 'Schnorr'} signature check">
  {#snippet aside()}<Badge tone={check.isValid ? 'good' : 'warn'}>
      {check.isValid ? 'Matches' : 'Does not match'}
    </Badge>{/snippet}
  <Facts>
    <Fact name="Signature hash"><code>{check.digest}</code></Fact>
    <Fact name="Hash type"><code>{check.hashTypeName}</code></Fact>
    <Fact name="Public key"><Hash value={check.publicKey} /></Fact>
    <Fact name="Signature"><Hash value={check.signature} /></Fact>
  </Facts>
</Card>
