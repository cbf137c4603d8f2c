<script lang="ts">
  import Heading from '../parts/Heading.svelte';
  import Transfers from './Transfers.svelte';
</script>

<Heading title="Storage and settings">Everything is kept in this browser, apart for each network.</Heading>
<Transfers />
