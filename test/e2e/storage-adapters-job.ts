// Runs in a worker, and tells storage-adapters.spec.ts what the real IndexedDB and OPFS did.
import { openDB } from 'idb';
import { deleteStorage, openStorage } from '../../web/worker/storage.ts';
import { serve } from '../bench/lab/serve.ts';

const put = (key, value) => ({ table: 'meta', key, value });

async function faultOf(action) {
  try {
    await action();
    return 'none';
  } catch (error) {
    return error.fault ?? String(error);
  }
}

const SCENES = {
  async copies({ records }) {
    const whole = new Uint8Array(1000).fill(1);
    const written = records.write([put('a', { whole, parts: [whole.subarray(10, 13)] })]);
    whole.fill(2);
    await written;
    const stored = await records.get('meta', 'a');
    return { first: stored.whole[0], part: [...new Uint8Array(stored.parts[0].buffer)] };
  },

  async order({ records }) {
    await Promise.all([
      records.write([put('a', 1), put('b', 1), put(10, 1), put(9, 1)]),
      records.write([put('a', 2), put('b', undefined)], 'strict'),
    ]);
    const fault = await faultOf(() => records.write([put('a', 3), put('c', () => {})]));
    return { fault, a: await records.get('meta', 'a'), keys: await records.keys('meta') };
  },

  async files({ files }) {
    for (const bytes of [Uint8Array.of(9, 9, 9, 9), Uint8Array.of(1, 2, 3)]) {
      const file = await files.create('a');
      file.append(bytes);
      file.close();
    }
    const file = await files.open('a');
    const tail = new Uint8Array(2);
    file.read(tail, 1);
    await files.remove('never-made');
    const faults = [await faultOf(() => file.read(new Uint8Array(2), 2)), await faultOf(() => files.open('b'))];
    return { size: file.size, tail: [...tail], faults, names: await files.list() };
  },

  async lock({ files }) {
    const holder = await files.create('a');
    setTimeout(() => holder.close(), 300);
    return faultOf(() => files.open('a'));
  },

  async reset(storage, name) {
    await storage.records.write([put('a', 1)]);
    await storage.files.create('a');
    storage.close();
    await deleteStorage(name);
    const { records, files } = await openStorage(name);
    return [...(await records.keys('meta')), ...(await files.list())];
  },

  async newer(_storage, name) {
    (await openDB(name, 1000)).close();
    return faultOf(() => openStorage(name));
  },

  async full({ records, files }) {
    const noise = new Uint8Array(20e6).map(() => Math.random() * 256);
    const file = await files.create('a');
    return [await faultOf(() => file.append(noise)), await faultOf(() => records.write([put('a', noise)]))];
  },
};

serve(async () => {
  const seen = {};
  for (const [name, scene] of Object.entries(SCENES)) seen[name] = await scene(await openStorage(name), name);
  return seen;
});
