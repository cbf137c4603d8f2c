// No script makes anything throw, and checks that are put off and batched give the verdict of those made at once.
import assert from 'node:assert/strict';
import { NETWORKS } from '../../core/consensus/networks.ts';
import { hash160 } from '../../core/crypto/hashes.ts';
import { AddressError, decodeAddress, encodeAddress, parsePastedAddress } from '../../core/script/address.ts';
import { disassemble, MALFORMED_ASM } from '../../core/script/disassemble.ts';
import { MANDATORY_FLAGS, STANDARD_FLAGS } from '../../core/script/flags.ts';
import { inlineScriptPool } from '../../core/script/pool.ts';
import { countSigops, sigopCost } from '../../core/script/sigops.ts';
import { classifyScript, isPushOnly, p2shScript, redeemScriptOf } from '../../core/script/templates.ts';
import { Tokenizer } from '../../core/script/tokenizer.ts';
import { traceInput } from '../../core/script/trace.ts';
import { verifyInput, verifyTransaction } from '../../core/script/verify.ts';
import { concat } from '../../core/wire/bytes.ts';
import { Transaction } from '../../core/wire/transaction.ts';
import { checkScripts } from '../support/scripts.ts';
import { ALL_FLAGS, pushes, spendOf, tapscriptSpend, withInput, witnessScriptSpend } from '../script/notation.ts';
import { unlessRefused } from './case.ts';
import { mutateBytes, mutateText, pick, randomBytes } from './mutate.ts';
import { someSpend } from './samples.ts';

const { mainnet } = NETWORKS;
const someFlags = (random) => pick(random, [MANDATORY_FLAGS, STANDARD_FLAGS, random(2 ** 31) & ALL_FLAGS]);
const mutateOne = (items, random, at = random(items.length)) => items.with(at, mutateBytes(items[at], random));

function pushedBy(script) {
  const items = [];
  for (const tokens = new Tokenizer(script); tokens.next();) items.push(tokens.data);
  return items;
}

/** The scripts, signatures and keys of a valid spend. */
function someParts(random) {
  const { tx, spent } = someSpend(random);
  const [{ scriptSig, witness }] = tx.inputs;
  return [spent[0].script, tx.outputs[0].script, scriptSig, ...pushedBy(scriptSig), ...witness];
}

/** Each spoils one part of an input. Most keep the framing, or the interpreter would see little but bad pushes. */
const SPOILERS = [
  ({ scriptSig }, random) => ({ scriptSig: mutateBytes(scriptSig, random) }),
  ({ scriptSig }, random) => scriptSig.length > 0 && { scriptSig: pushes(...mutateOne(pushedBy(scriptSig), random)) },
  ({ witness }, random) => witness.length > 0 && { witness: mutateOne(witness, random) },
  ({ witness }, random) => ({
    witness: witness.toSpliced(random(witness.length + 1), random(2), randomBytes(random, random(3))),
  }),
  (_, random) => ({ sequence: random(2 ** 32) }),
];

/** A hash would stop a changed script from running, so each of these commits to it anew. */
const PLACEMENTS = [
  (script, stack) => spendOf({ script, scriptSig: pushes(...stack) }),
  (script, stack) => spendOf({ script: p2shScript(hash160(script)), scriptSig: pushes(...stack, script) }),
  witnessScriptSpend,
  tapscriptSpend,
];

const asInput = ({ tx, spent }, random) => ({
  bytes: tx.bytes,
  spent: spent.map(({ value, script }) => ({ value, script })),
  flags: someFlags(random),
});

async function checkSpend({ bytes, spent, flags }) {
  const tx = Transaction.decode(bytes);
  const errors = spent.map((_, input) => verifyInput(tx, input, spent, flags));
  const input = errors.findIndex(Boolean);
  const exact = input < 0 ? undefined : { input, error: errors[input] };
  assert.deepEqual(verifyTransaction(tx, spent, flags), exact);
  assert.deepEqual(await checkScripts(inlineScriptPool, [{ tx, spent }], flags), exact && { job: 0, ...exact });
  assert.equal(traceInput(tx, Math.max(0, input), spent, flags).error?.code, exact?.error);
  assert(sigopCost(tx, spent, flags) >= 0);
  return exact?.error ?? 'valid';
}

export const targets = [
  {
    name: 'script',
    weight: 6,
    make: (random) => ({ script: mutateBytes(pick(random, someParts(random)), random) }),
    check({ script }) {
      const tokens = new Tokenizer(script);
      let operations = 0;
      for (let end = 0; tokens.next(); end = tokens.end, operations++) {
        assert(tokens.start === end && tokens.dataStart > end && tokens.end >= tokens.dataStart);
      }
      assert(tokens.isMalformed ? tokens.end < script.length : tokens.end === script.length);
      assert.equal(disassemble(script, true).endsWith(MALFORMED_ASM), tokens.isMalformed);
      assert(countSigops(script, true) <= 20 * operations && countSigops(script, false) <= 20 * operations);
      assert(isPushOnly(script) || redeemScriptOf(script) === undefined);
      const address = encodeAddress(script, mainnet);
      if (address) assert.deepEqual(decodeAddress(address, mainnet), script);
      return classifyScript(script).type;
    },
  },
  {
    name: 'address',
    weight: 2,
    make: (random) => ({ text: mutateText(encodeAddress(someParts(random)[0], mainnet) ?? 'bitcoin:bc1q', random) }),
    check({ text }) {
      const parsed = unlessRefused(AddressError, () => parsePastedAddress(text, mainnet));
      if (parsed) assert.deepEqual(decodeAddress(parsed.address, mainnet), parsed.script);
      return parsed ? 'decoded' : 'refused';
    },
  },
  {
    name: 'spoiled spend',
    weight: 6,
    make(random) {
      const { tx, spent } = someSpend(random);
      const at = random(spent.length);
      const change = pick(random, SPOILERS)(tx.inputs[at], random);
      if (change) return asInput({ tx: withInput(tx, at, change), spent }, random);
      const { value, script } = spent[at];
      return asInput({ tx, spent: spent.with(at, { value, script: mutateBytes(script, random) }) }, random);
    },
    check: checkSpend,
  },
  {
    name: 'made-up spend',
    weight: 6,
    make(random) {
      const parts = someParts(random);
      const item = () => (random(3) ? randomBytes(random, random(3)) : pick(random, parts));
      const opcode = () => Uint8Array.of(0x4f + random(0x6d));
      const piece = () => pick(random, [opcode, opcode, opcode, () => pushes(item()), () => pick(random, parts)])();
      const script = concat(...Array.from({ length: 1 + random(6) }, piece));
      const stack = Array.from({ length: random(8) }, item);
      return asInput(pick(random, PLACEMENTS)(script, stack), random);
    },
    check: checkSpend,
  },
];
