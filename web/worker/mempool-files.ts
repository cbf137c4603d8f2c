// Mempool files, which the bridge reads and writes for the tab.
import type { MempoolFiles } from '../../core/mempool/transfer.ts';

async function post(target: string, body?: Uint8Array): Promise<Response> {
  const response = await fetch(target, { method: 'POST', body: body && new Blob([body as Uint8Array<ArrayBuffer>]) });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response;
}

export const bridgeMempoolFiles = (store: string): MempoolFiles => ({
  async read(path) {
    const response = await post(`/mempool/read?${new URLSearchParams(path === undefined ? { store } : { path })}`);
    const bytes = new Uint8Array(await response.arrayBuffer());
    return bytes.length > 0 ? bytes : undefined;
  },
  write: async (bytes) => (await post(`/mempool/write?store=${store}`, bytes)).text(),
});
