// Runs one part of the node by itself, in a worker of a real Chromium.
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { build } from 'vite';
import { PageFiles } from '../../../bridge/page-files.ts';
import { Browser } from '../../e2e/support/browser.ts';
import { memoryGauge, withPeakMemory } from './memory.ts';
import { scoped } from './scope.ts';

/** tiny-secp256k1 expects a WebAssembly module's globals as objects, and Vite's own import gives their values. */
const tinyLoader = {
  name: 'tiny-secp256k1-loader',
  load: (id) =>
    id.endsWith('/tiny-secp256k1/lib/wasm_loader.browser.js')
      ? `import instantiate from './secp256k1.wasm?init';
         import * as rand from './rand.js';
         import * as errors from './validate_error.js';
         export default (await instantiate({ './rand.js': rand, './validate_error.js': errors })).exports;`
      : undefined,
};

function bundle(job, outDir) {
  const root = join(import.meta.dirname, '../lab');
  const rolldownOptions = { input: resolve(root, `${job}.ts`), output: { entryFileNames: 'job.js' } };
  const options = { outDir, emptyOutDir: true, target: 'esnext', modulePreload: false, rolldownOptions };
  return build({
    root,
    configFile: false,
    logLevel: 'error',
    plugins: [tinyLoader],
    worker: { format: 'es' },
    build: options,
  });
}

async function serve(folder, browser, defer) {
  writeFileSync(join(folder, 'index.html'), '<title>Benchmark</title>');
  const files = new PageFiles(folder);
  const server = createServer(async (request, response) => {
    if (request.url === '/memory') return response.end(String((await memoryGauge(browser))().privateBytes));
    const { status, type, body } = files.get(request.url) ?? { status: 404, type: 'text/plain' };
    const isolation = { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' };
    response.writeHead(status, { ...isolation, 'Content-Type': type }).end(body);
  }).listen(0, '127.0.0.1');
  defer(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}/`;
}

const runWorker = (input) =>
  new Promise((done, reject) => {
    const worker = new Worker('/job.js', { type: 'module' });
    worker.onmessage = ({ data }) => {
      if (data === 'ready') worker.postMessage(input);
      else if ('error' in data) reject(new Error(data.error));
      else done(data.result);
    };
    worker.onerror = (event) => reject(new Error(event.message ?? 'the worker did not load'));
  });

/** Runs `job`.ts, found from lab/, on `input`, and resolves to `{ result, peak }`. The job can fetch `dataFiles` by name. */
export const inLab = (job, input, { dataFiles = [], prepare = (_page) => {} } = {}) =>
  scoped(async (defer) => {
    const folder = mkdtempSync(join(tmpdir(), 'tabnode-lab-'));
    defer(() => rmSync(folder, { recursive: true }));
    await bundle(job, folder);
    for (const path of dataFiles) writeFileSync(join(folder, basename(path)), readFileSync(path));
    const browser = new Browser({ args: ['--js-flags=--expose-gc'] });
    defer(() => browser.dispose());
    const page = await browser.open(await serve(folder, browser, defer));
    await prepare(page);
    // As text, because tsx adds calls to helpers of its own to the functions that it compiles.
    const call = `(__name => (${runWorker})(${JSON.stringify(input)}))(value => value)`;
    return withPeakMemory(browser, () => page.evaluate(call));
  });
