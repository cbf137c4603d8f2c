// The demo's coins, and payments among them.
import type { BlockEvent, ChainView } from '../../core/chain/view.ts';
import { COINBASE_MATURITY } from '../../core/consensus/limits.ts';
import { pick, type Random } from '../../core/net/random.ts';
import { ScriptBuilder } from '../../core/script/builder.ts';
import { Op } from '../../core/script/opcodes.ts';
import { type SignableInput, signTransaction } from '../../core/script/sign.ts';
import { copyBytes, keyOf, toHex } from '../../core/wire/bytes.ts';
import { makeOutpoint, type Outpoint } from '../../core/wire/ids.ts';
import type { Coin, Output, Transaction } from '../../core/wire/transaction.ts';
import { signersOf } from './signers.ts';

const OWNERS = ['alice', 'bob', 'carol'];
/** With fewer coins than this, payments split them; with more, they join as many as they split. */
const PLENTY_OF_COINS = 600;
/** Enough that a fee leaves no dust. */
const LEAST_PAYMENT = 1_000_000;
/** Rough virtual sizes. An exact one would take signing twice. */
const SIZE = { input: 130, rest: 100 };
const MAX_FEE_RATE = 60;
const NOTES = ['Verified in a browser tab', "Don't trust, verify", 'Hello from the Tabnode demo'];
const NOTE_CHANCE = 0.05;

interface OwnCoin extends SignableInput {
  /** The first height of a block that may spend it. */
  readonly matureAt: number;
}

const noteOutput = (text: string): Output => ({
  value: 0,
  script: new ScriptBuilder().op(Op.RETURN).push(new TextEncoder().encode(text)).build(),
});

/** It learns its coins from the chain alone, so it is right after a reorganisation too. */
export class Wallet {
  readonly #signers = OWNERS.flatMap(signersOf);
  readonly #signerByScript = new Map(this.#signers.map((signer) => [toHex(signer.script), signer]));
  /** Oldest first. */
  readonly #coins = new Map<string, OwnCoin>();

  constructor(
    private readonly chain: ChainView,
    private readonly random: Random,
  ) {
    chain.events.on('connected', (event) => this.#connected(event));
    chain.events.on('disconnected', (event) => this.#disconnected(event));
  }

  anyScript(): Uint8Array {
    return pick(this.random, this.#signers).script;
  }

  /** A signed payment from confirmed coins that no earlier one has used, if there are such coins. */
  pay(): Transaction | undefined {
    const { random } = this;
    const inputs = this.#takeCoins(this.#coins.size < PLENTY_OF_COINS ? 1 : pick(random, [1, 2, 3]));
    if (!inputs) return undefined;
    const fee = Math.ceil((SIZE.input * inputs.length + SIZE.rest) * MAX_FEE_RATE ** random());
    const total = inputs.reduce((sum, { value }) => sum + value, -fee);
    const share = Math.round(total * (0.2 + 0.6 * random()));
    const outputs = [share, total - share].map((value): Output => ({ value, script: this.anyScript() }));
    if (random() < NOTE_CHANCE) outputs.push(noteOutput(pick(random, NOTES)));
    return signTransaction({ inputs, outputs });
  }

  #takeCoins(count: number): OwnCoin[] | undefined {
    const taken: OwnCoin[] = [];
    let total = 0;
    for (const coin of this.#coins.values()) {
      if (coin.matureAt > this.chain.height + 1) continue;
      taken.push(coin);
      total += coin.value;
      if (taken.length < count || total < LEAST_PAYMENT) continue;
      for (const { outpoint } of taken) this.#coins.delete(keyOf(outpoint));
      return taken;
    }
    return undefined;
  }

  #note(outpoint: Outpoint, { value, script, height, isCoinbase }: Coin): void {
    const signer = this.#signerByScript.get(toHex(script));
    const matureAt = height + (isCoinbase ? COINBASE_MATURITY : 1);
    if (signer) this.#coins.set(keyOf(outpoint), { outpoint: copyBytes(outpoint), value, signer, matureAt });
  }

  #connected({ block, height }: BlockEvent): void {
    for (const { txid, inputs, outputs, isCoinbase } of block.transactions) {
      for (const { outpoint } of inputs) this.#coins.delete(keyOf(outpoint));
      outputs.forEach(({ value, script }, index) =>
        this.#note(makeOutpoint(txid, index), { value, script, height, isCoinbase }),
      );
    }
  }

  #disconnected({ block, spent }: BlockEvent): void {
    const inputs = block.transactions.slice(1).flatMap((tx) => tx.inputs);
    inputs.forEach(({ outpoint }, index) => this.#note(outpoint, spent[index]));
    for (const { txid, outputs } of block.transactions) {
      for (const index of outputs.keys()) this.#coins.delete(keyOf(makeOutpoint(txid, index)));
    }
  }
}
