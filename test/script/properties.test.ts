// FUZZ_SEED and FUZZ_RUNS turn these into a longer search.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { hash160 } from '../../core/crypto/hashes.ts';
import { publicKeyOf, signEcdsa } from '../../core/crypto/signing.ts';
import { disassemble } from '../../core/script/disassemble.ts';
import { encodeDer } from '../../core/script/encodings.ts';
import { describeScriptError } from '../../core/script/errors.ts';
import { MANDATORY_FLAGS } from '../../core/script/flags.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { sigopCost } from '../../core/script/sigops.ts';
import { classifyScript, p2shScript } from '../../core/script/templates.ts';
import { traceInput } from '../../core/script/trace.ts';
import { verifyInput, verifyTransaction } from '../../core/script/verify.ts';
import { concat, EMPTY } from '../../core/wire/bytes.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { checkScripts } from '../support/scripts.ts';
import {
  ALL_FLAGS,
  asm,
  outpoint,
  pushes,
  secretKey,
  spendOf,
  tapscriptSpend,
  witnessScriptSpend,
} from './notation.ts';

const runs = (count) => ({ seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? count) });
const joined = (parts, maxLength) => fc.array(parts, { maxLength, size: 'max' }).map((list) => concat(...list));

describe('any script', () => {
  const item = fc.oneof(fc.uint8Array({ maxLength: 5 }), fc.uint8Array({ minLength: 32, maxLength: 73 }));
  const opcode = fc.noBias(fc.integer({ min: 0x4f, max: 0xbb })).map((byte) => Uint8Array.of(byte));
  const script = joined(
    fc.oneof({ arbitrary: opcode, weight: 6 }, { arbitrary: item.map((bytes) => pushes(bytes)), weight: 4 }, item),
    8,
  );
  const placements = [
    [8, (code, stack) => spendOf({ script: code, scriptSig: pushes(...stack) })],
    [4, (code, stack) => spendOf({ script: p2shScript(hash160(code)), scriptSig: pushes(...stack, code) })],
    [4, witnessScriptSpend],
    [1, tapscriptSpend],
    [
      2,
      (code, stack) =>
        spendOf({ script: concat(asm('1 0x20'), new Uint8Array(32).fill(2)), witness: [code, ...stack] }),
    ],
  ];
  const placement = fc.oneof(...placements.map(([weight, place]) => ({ weight, arbitrary: fc.constant(place) })));

  it('gets one verdict, whether it is verified, batched or traced, and throws nothing', async () => {
    const stacks = fc.array(item, { maxLength: 8 });
    const property = fc.asyncProperty(
      script,
      stacks,
      placement,
      fc.nat(ALL_FLAGS),
      async (code, stack, place, flags) => {
        const { tx, spent } = place(code, stack);
        const error = verifyInput(tx, 0, spent, flags);
        if (error) expect(describeScriptError(error)).toBeTypeOf('string');
        expect((await checkScripts(inlineScriptPool, [{ tx, spent }], flags))?.error).toBe(error);
        expect(traceInput(tx, 0, spent, flags).error?.code).toBe(error);
        expect(sigopCost(tx, spent, flags)).toBeGreaterThanOrEqual(0);
        expect(disassemble(code, true) + classifyScript(code).type).toBeTypeOf('string');
      },
    );
    await fc.assert(property, runs(1000));
  });
});

describe('scripts that branch on signature checks', () => {
  // SINGLE without an output signs a constant, so these signatures hold in any script.
  const secrets = [1, 2, 3].map(secretKey);
  const signatures = secrets.map((secret) => encodeDer(signEcdsa(new Uint8Array(32).fill(1, 0, 1), secret), 3));
  const signature = fc.constantFrom(...signatures, EMPTY);
  const key = fc.constantFrom(...secrets.map((secret) => publicKeyOf(secret)));
  const counted = (items) => concat(pushes(...items), asm(`${items.length}`));
  const single = fc.tuple(signature, key).map((items) => concat(pushes(...items), asm('CHECKSIG')));
  const multiple = fc
    .tuple(fc.array(signature, { maxLength: 2 }), fc.array(key, { minLength: 2, maxLength: 5 }))
    .map(([some, keys]) => concat(asm('0'), counted(some), counted(keys), asm('CHECKMULTISIG')));
  const { test } = fc.letrec((tie) => ({
    test: fc.oneof(
      { maxDepth: 3 },
      single,
      multiple,
      tie('test').map((a) => concat(a, asm('NOT'))),
      fc.tuple(tie('test'), tie('test'), fc.constantFrom('BOOLOR', 'EQUAL')).map(([a, b, op]) => concat(a, b, asm(op))),
      fc
        .tuple(tie('test'), tie('test'), tie('test'))
        .map(([a, b, c]) => concat(a, asm('IF'), b, asm('ELSE'), c, asm('ENDIF'))),
    ),
  }));

  it('get the same first failure from deferred checks as from immediate ones', async () => {
    const outcomes = new Set();
    const property = fc.asyncProperty(fc.array(test, { minLength: 1, maxLength: 3 }), async (scripts) => {
      const tx = Transaction.from({ inputs: scripts.map((_, index) => ({ outpoint: outpoint(index) })), outputs: [] });
      const spent = scripts.map((script) => ({ value: 0, script }));
      const verdicts = scripts.map((_, input) => ({ input, error: verifyInput(tx, input, spent, MANDATORY_FLAGS) }));
      const exact = verdicts.find(({ error }) => error);
      expect(verifyTransaction(tx, spent, MANDATORY_FLAGS)).toEqual(exact);
      outcomes.add(exact?.input);
      expect(await checkScripts(inlineScriptPool, [{ tx, spent }], MANDATORY_FLAGS)).toEqual(
        exact && { job: 0, ...exact },
      );
    });
    await fc.assert(property, runs(100));
    expect(outcomes).toEqual(new Set([undefined, 0, 1, 2]));
  });
});
