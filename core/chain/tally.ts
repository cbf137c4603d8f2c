import type { ActiveChain } from './active-chain.ts';
import type { BlockIndex } from './block-index.ts';
import type { BlockId, ConnectedEvent } from './view.ts';

/** How much has been validated since the chain was opened, and how much of the active chain was assumed. */
export class Tally {
  blocks = 0;
  inputs = 0;
  /** The latest answer, and the tip that it was for. */
  #assumed: { readonly tip: BlockId; readonly height: number | undefined } | undefined;

  constructor(
    private readonly index: BlockIndex,
    private readonly active: ActiveChain,
  ) {}

  count({ inputs }: ConnectedEvent): void {
    this.blocks++;
    this.inputs += inputs;
  }

  /** Looks only at the blocks that are new since the last call. */
  get assumedValidHeight(): number | undefined {
    const { index, active } = this;
    const known = this.#assumed && active.contains(this.#assumed.tip) ? this.#assumed : undefined;
    let id: BlockId | undefined = active.tip;
    while (id && id !== known?.tip && !index.isAssumed(id)) id = index.parent(id);
    const height = id && (id === known?.tip ? known.height : index.height(id));
    this.#assumed = { tip: active.tip, height };
    return height;
  }
}
