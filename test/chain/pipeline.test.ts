import { describe, expect, it } from 'vitest';
import { Pipeline } from '../../core/chain/pipeline.ts';

/** How many such blocks get in while no script check ends. */
function admitted(size, inputs) {
  const pipeline = new Pipeline(8, () => {});
  const attempt = { block: { size }, inputs, verdict: new Promise(() => {}) };
  let count = 0;
  while (pipeline.hasRoom) pipeline.push(++count, attempt);
  return count;
}

describe('the pipeline', () => {
  it('does not fill memory with full blocks of few inputs while the workers are busy', () => {
    expect(admitted(4e6, 1) * 4e6).toBeLessThan(100e6);
  });

  it('lets in many small blocks', () => {
    expect(admitted(1000, 1)).toBeGreaterThan(100);
  });
});
