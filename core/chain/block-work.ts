import type { BlockPlace } from '../consensus/block-rules.ts';
import { type BlockRules, blockRulesOf, type Network } from '../consensus/network.ts';
import { Block } from '../wire/block.ts';
import { BlockHeader, HEADER_SIZE } from '../wire/header.ts';
import type { BlockIndex } from './block-index.ts';
import {
  type Audit,
  auditBlock,
  type AuditRequest,
  type BlockJob,
  type BlockPool,
  type BlockResult,
  type Plan,
  planOf,
  type Survey,
  type SurveyRequest,
} from './block-jobs.ts';
import type { BlockId } from './view.ts';

/** A block that another thread has read. Its transactions are decoded here only if someone asks for them. */
export class SurveyedBlock extends Block {
  constructor(
    bytes: Uint8Array,
    readonly survey: Survey,
  ) {
    super(bytes, survey.outline);
  }

  get checksum(): number | undefined {
    return this.survey.checksum;
  }
}

/** Has the jobs on a block done by the pool, and does them here when it is absent, fails, or would not pay. */
export class BlockWork {
  readonly rules: BlockRules;

  constructor(
    network: Network,
    private readonly index: BlockIndex,
    private readonly pool: BlockPool | undefined,
  ) {
    this.rules = blockRulesOf(network);
  }

  placeAfter(parent: BlockId): BlockPlace {
    const { index } = this;
    return { network: this.rules, height: index.height(parent) + 1, medianTimePast: index.medianTimePast(parent) };
  }

  /** Undefined, at once or later, leaves the decoding to the caller. `bytes` must hold a header at least. */
  survey(bytes: Uint8Array, wishes: Omit<SurveyRequest, 'place'>): Promise<SurveyedBlock | undefined> | undefined {
    const parent = this.index.find(new BlockHeader(bytes.subarray(0, HEADER_SIZE)).previous);
    const running = parent && this.#run({ bytes, survey: { ...wishes, place: this.placeAfter(parent) } });
    return running?.then((survey) => survey && new SurveyedBlock(bytes, survey as Survey));
  }

  /** The block must have passed the intake, at this height. */
  plan(block: Block, height: number): Plan {
    return (block instanceof SurveyedBlock && block.survey.plan) || planOf(block, height);
  }

  /** A block that was decoded here is audited here, since the pool would have to decode it again. */
  async audit(block: Block, request: AuditRequest): Promise<Audit> {
    const running = block instanceof SurveyedBlock ? this.#run({ bytes: block.bytes, audit: request }) : undefined;
    return (running && ((await running) as Audit | undefined)) ?? auditBlock(block, request);
  }

  #run(job: BlockJob): Promise<BlockResult> | undefined {
    const { pool } = this;
    // The pool has logged its own fault.
    return pool && job.bytes.length >= pool.minBytes ? pool.run(job).catch(() => undefined) : undefined;
  }
}
