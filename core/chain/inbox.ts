import type { EventSource } from '../events.ts';
import type { Block } from '../wire/block.ts';
import type { BlockHeader } from '../wire/header.ts';
import type { ChainStore } from './chain-store.ts';
import type { Driver } from './driver.ts';
import type { Intake } from './intake.ts';
import type { BlockId, BlockOutcome, ChainEvents, HeadersOutcome, Rejection } from './view.ts';

export interface InboxHost {
  readonly store: ChainStore;
  readonly intake: Intake;
  readonly driver: Pick<Driver, 'announceBestHeader' | 'idle'>;
  readonly events: EventSource<ChainEvents>;
  /** A block was stored that was not before. */
  stored(id: BlockId, block: Block): void;
}

/** Where headers and blocks come in, and are stored if they pass the intake. `ChainIntake` describes the methods. */
export class Inbox {
  constructor(private readonly host: InboxHost) {}

  acceptHeaders(headers: readonly BlockHeader[]): HeadersOutcome {
    const { store, intake, driver } = this.host;
    const lastBefore = store.index.last;
    let last: BlockId | undefined;
    let rejection: Rejection | undefined;
    for (let i = 0; i < headers.length && !rejection; i++) {
      const admitted = intake.admitHeader(headers[i]);
      if (typeof admitted === 'number') last = admitted;
      else rejection = admitted;
    }
    driver.announceBestHeader();
    return { last, added: store.index.last - lastBefore, rejection };
  }

  checkBlock(block: Block): Rejection | undefined {
    const admitted = this.#admit(block, false);
    return typeof admitted === 'number' ? undefined : admitted;
  }

  acceptBlock(block: Block): BlockOutcome {
    const { store } = this.host;
    const id = this.#admit(block, true);
    if (typeof id !== 'number') return { status: 'rejected', rejection: id };
    if (store.index.hasBlock(id)) return { status: 'duplicate', id };
    store.addBlock(id, block);
    this.host.stored(id, block);
    return { status: 'stored', id };
  }

  async submitBlock(block: Block): Promise<BlockOutcome> {
    let outcome = this.acceptBlock(block);
    const stopListening = this.host.events.on('invalid', ({ id, rejection }) => {
      if (outcome.status === 'stored' && outcome.id === id) outcome = { status: 'rejected', rejection };
    });
    await this.host.driver.idle();
    stopListening();
    return outcome;
  }

  #admit(block: Block, skipsStored: boolean): BlockId | Rejection {
    const admitted = this.host.intake.admitBlock(block, { skipsStored });
    this.host.driver.announceBestHeader();
    return admitted;
  }
}
