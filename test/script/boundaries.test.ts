// The kinds of case on which other nodes have split from the network. Digests are built here from the specifications.
import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { publicKeyOf, signEcdsa } from '../../core/crypto/signing.ts';
import { encodeDer } from '../../core/script/encodings.ts';
import { MANDATORY_FLAGS, ScriptFlag, STANDARD_FLAGS } from '../../core/script/flags.ts';
import { withoutSignature } from '../../core/script/script-code.ts';
import { p2tr, p2wpkh, signTransaction } from '../../core/script/sign.ts';
import { concat, EMPTY, fromHex, toHex } from '../../core/wire/bytes.ts';
import { encodeTransaction, Transaction } from '../../core/wire/transaction.ts';
import {
  asm,
  outpoint,
  pushes,
  secretKey,
  spendOf,
  tapscriptSpend,
  verdict,
  withInput,
  witnessScriptSpend,
} from './notation.ts';

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const SECRET = secretKey(2);
const KEY = publicKeyOf(SECRET);
const PUSH_KEY = `0x21${toHex(KEY)}`;
const P2PK = asm(`${PUSH_KEY} CHECKSIG`);
const ONE = Uint8Array.of(1);

const sha256 = (data) => createHash('sha256').update(data).digest();
const consensus = (spend, input?) => verdict(spend, MANDATORY_FLAGS, input);
const bothWays = (spend, input?) => [consensus(spend, input), verdict(spend, STANDARD_FLAGS, input)];

/** r and s over the legacy digest of a one-input transaction, for a hash type that acts as ALL. */
function rawSignature(script, scriptCode = script, hashType = 1) {
  const { bytes } = withInput(spendOf({ script }).tx, 0, { scriptSig: scriptCode });
  return signEcdsa(sha256(sha256(concat(bytes, Uint8Array.of(hashType, 0, 0, 0)))), SECRET);
}
const signature = (script, scriptCode?, hashType = 1) =>
  encodeDer(rawSignature(script, scriptCode, hashType), hashType);
const spendWith = (script, ...items) => spendOf({ script, scriptSig: pushes(...items) });

describe('size limits', () => {
  const nops = (count) => asm(`${'NOP '.repeat(count)} 1`);
  const ofSize = (size) =>
    concat(...Array(19).fill(asm(`0x4d0802${'00'.repeat(520)} DROP`)), asm('NOP '.repeat(size - 19 * 524 - 1) + '1'));

  it('hold a version 0 script to 10,000 bytes and 201 operations', () => {
    const scripts = [ofSize(10_000), ofSize(10_001), nops(201), nops(202)];
    expect(scripts.map((script) => consensus(witnessScriptSpend(script)))).toEqual([
      'OK',
      'SCRIPT_SIZE',
      'OK',
      'OP_COUNT',
    ]);
  });

  it('do not bound the size or the operations of a tapscript', () => {
    expect(consensus(tapscriptSpend(ofSize(10_001)))).toBe('OK');
    expect(consensus(tapscriptSpend(new Uint8Array(400_001).fill(0x61).fill(0x51, -1)))).toBe('OK');
  });

  it.each([witnessScriptSpend, tapscriptSpend])(
    'allow witness items of 520 bytes, though policy stops at 80',
    (spend) => {
      const sized = (size) => consensus(spend(asm('DROP 1'), [new Uint8Array(size)]));
      expect([81, 520, 521].map(sized)).toEqual(['OK', 'OK', 'PUSH_SIZE']);
    },
  );

  it('allow a tapscript 1,000 witness items, though policy stops version 0 at 100', () => {
    const dropAll = (count) => asm('DROP '.repeat(count - 1));
    const counted = (spend, count) => consensus(spend(dropAll(count), Array(count).fill(ONE)));
    expect(counted(witnessScriptSpend, 101)).toBe('OK');
    expect([1000, 1001].map((count) => counted(tapscriptSpend, count))).toEqual(['OK', 'STACK_SIZE']);
  });

  it('count a version 0 stack only after the first operation', () => {
    const counted = (count) => consensus(witnessScriptSpend(asm('2DROP RETURN'), Array(count).fill(ONE)));
    expect([1002, 1003].map(counted)).toEqual(['OP_RETURN', 'STACK_SIZE']);
  });

  it('do not apply after an OP_SUCCESS, even to 500,003 witness items', () => {
    const stack = [...Array(500_000).fill(EMPTY), new Uint8Array(521)];
    expect(bothWays(tapscriptSpend(asm('RESERVED 0x4c'), stack))).toEqual(['OK', 'DISCOURAGE_OP_SUCCESS']);
    expect(consensus(tapscriptSpend(asm('0x4c50')))).toBe('BAD_OPCODE');
  });

  it('give a tapscript one signature for each 50 bytes of witness, and one more', () => {
    // The witness is 1 + (1 + padding) + (1 + 14) + (1 + 33) bytes, and four checks need 150.
    const script = asm(`DROP ${'1 1 CHECKSIGVERIFY '.repeat(4)} 1`);
    const padded = (size) => consensus(tapscriptSpend(script, [new Uint8Array(size)]));
    expect([99, 98].map(padded)).toEqual(['OK', 'TAPSCRIPT_VALIDATION_WEIGHT']);
  });
});

describe('what only policy refuses', () => {
  it('includes a high S', () => {
    const raw = rawSignature(P2PK);
    const highS = fromHex((ORDER - BigInt(`0x${toHex(raw.slice(32))}`)).toString(16));
    expect(bothWays(spendWith(P2PK, encodeDer(raw, 1)))).toEqual(['OK', 'OK']);
    expect(bothWays(spendWith(P2PK, encodeDer(concat(raw.slice(0, 32), highS), 1)))).toEqual(['OK', 'SIG_HIGH_S']);
  });

  it('puts the first high S just above half the order, and calls none high from the order up', () => {
    const withS = (s) =>
      verdict(spendWith(P2PK, encodeDer(fromHex('11'.repeat(32) + s.toString(16)), 1)), ScriptFlag.LOW_S);
    expect([ORDER / 2n, ORDER / 2n + 1n, ORDER - 1n, ORDER].map(withS)).toEqual([
      'EVAL_FALSE',
      'SIG_HIGH_S',
      'SIG_HIGH_S',
      'EVAL_FALSE',
    ]);
  });

  it('includes a hybrid key, whose parity must still be right', () => {
    const spend = (prefix) => {
      const script = concat(pushes(publicKeyOf(SECRET, false).fill(prefix, 0, 1)), asm('CHECKSIG'));
      return spendWith(script, signature(script));
    };
    expect(bothWays(spend(KEY[0] + 4))).toEqual(['OK', 'PUBKEYTYPE']);
    expect(consensus(spend((KEY[0] ^ 1) + 4))).toBe('EVAL_FALSE');
  });

  it.each([0x00, 0x04, 0x21, 0x41, 0x80, 0xff])(
    'includes the undefined hash type %i, which signs as ALL',
    (hashType) => {
      expect(bothWays(spendWith(P2PK, signature(P2PK, P2PK, hashType)))).toEqual(['OK', 'SIG_HASHTYPE']);
    },
  );
});

describe('DER before BIP66', () => {
  const raw = rawSignature(P2PK);
  const [r, s] = [toHex(raw.slice(0, 32)), toHex(raw.slice(32))];
  const outcome = (hex, flags = 0) => verdict(spendWith(P2PK, fromHex(`${hex}01`)), flags);

  it.each([
    ['a wrong total length', `30000220${r}0220${s}`],
    ['a long total length that is never read', `3083ffffff0220${r}0220${s}`],
    ['long integer lengths', `304402850000000020${r}028120${s}`],
    ['padding', `30440223000000${r}022100${s}`],
    ['bytes after S', `30440220${r}0220${s}abcdef`],
  ])('may have %s', (_, hex) => expect([outcome(hex), outcome(hex, ScriptFlag.DERSIG)]).toEqual(['OK', 'SIG_DER']));

  it.each([
    ['another tag', `31440220${r}0220${s}`],
    ['an integer of 33 bytes', `3044022101${r}0220${s}`],
    ['a length that takes in the hash type', `30440220${r}0221${s}`],
    ['a length past 32 bits', `304402850100000020${r}0220${s}`],
  ])('may not have %s', (_, hex) => expect(outcome(hex)).toBe('EVAL_FALSE'));
});

describe('SIGHASH_SINGLE without a matching output', () => {
  const outputs = [{ value: 1, script: EMPTY }];
  const signedPair = (signer, hashType) => {
    const inputs = [0, 1].map((index) => ({ outpoint: outpoint(index), value: 5, signer, hashType }));
    return { tx: signTransaction({ inputs, outputs }), spent: Array(2).fill({ value: 5, script: signer.script }) };
  };

  it.each([0x03, 0x83, 0x23])('signs the number one in a legacy script, with hash type %i', (hashType) => {
    const scriptSig = pushes(encodeDer(signEcdsa(fromHex(`01${'00'.repeat(31)}`), SECRET), hashType));
    const tx = Transaction.from({ inputs: [0, 1].map((index) => ({ outpoint: outpoint(index), scriptSig })), outputs });
    const spend = { tx, spent: Array(2).fill({ value: 5, script: P2PK }) };
    expect([consensus(spend, 0), consensus(spend, 1)]).toEqual(['EVAL_FALSE', 'OK']);
  });

  it('signs a zero hash of outputs in version 0', () => {
    const { tx, spent } = signedPair(p2wpkh(SECRET), 1);
    const zero = '00'.repeat(32);
    const scriptCode = `1976a914${toHex(spent[1].script.slice(2))}88ac`;
    const preimage = `02000000${zero}${zero}${toHex(outpoint(1))}${scriptCode}0500000000000000ffffffff${zero}0000000083000000`;
    const witness = [encodeDer(signEcdsa(sha256(sha256(fromHex(preimage))), SECRET), 0x83), KEY];
    expect(consensus({ tx: withInput(tx, 1, { witness }), spent }, 1)).toBe('OK');
  });

  it('fails in taproot, as do undefined types and a spelled-out default', () => {
    const { tx, spent } = signedPair(p2tr(SECRET), 0);
    const typed = (hashType) => ({
      tx: withInput(tx, 1, { witness: [Uint8Array.of(...tx.inputs[1].witness[0], hashType)] }),
      spent,
    });
    expect(consensus({ tx, spent }, 1)).toBe('OK');
    for (const hashType of [0x03, 0x83, 0x00, 0x04, 0x80, 0x21])
      expect(consensus(typed(hashType), 1)).toBe('SCHNORR_SIG_HASHTYPE');
  });
});

describe('FindAndDelete', () => {
  it.each([
    ['cuts out every whole push', '02aabb7602aabb02aabb', 'aabb', '76'],
    ['leaves the same bytes inside a push', '0402aabb00', 'aabb', '0402aabb00'],
    ['leaves a push that only starts alike', '03aabbcc', 'aabb', '03aabbcc'],
    ['leaves a push behind a longer length field', '4c02aabb', 'aabb', '4c02aabb'],
    ['cuts out OP_0 for an empty signature', '00510100', '', '510100'],
    ['does not take the byte 1 for OP_1', '510101', '01', '51'],
    ['keeps a cut-off tail', '02aabb05ff', 'aabb', '05ff'],
  ])('%s', (_, script, item, expected) =>
    expect(toHex(withoutSignature(fromHex(script), fromHex(item)))).toBe(expected),
  );

  it('lets a legacy script hold its own signature', () => {
    // ANYONECANPAY would still sign the outpoint, so the coin is named without regard to its script.
    const unsigned = { version: 1, inputs: [{ outpoint: outpoint(0), scriptSig: P2PK }], outputs: [] };
    const own = encodeDer(
      signEcdsa(sha256(sha256(concat(encodeTransaction(unsigned), fromHex('01000000')))), SECRET),
      1,
    );
    const tx = withInput(Transaction.from(unsigned), 0, { scriptSig: EMPTY });
    const holding = (push) => ({ tx, spent: [{ value: 0, script: concat(push, P2PK) }] });
    expect(bothWays(holding(pushes(own)))).toEqual(['OK', 'SIG_FINDANDDELETE']);
    expect(consensus(holding(Uint8Array.of(0x4c, own.length, ...own)))).toBe('EVAL_FALSE');
  });
});

describe('a legacy script that ends in a cut-off push', () => {
  // Bitcoin Core's SerializeScriptCode writes the whole length, and then only as far as GetOp has read.
  it.each([
    ['05aabb', '05'],
    ['4c05aabb', '4c05'],
    ['4d05', '4d'],
    ['4e05000000aa', '4e05000000'],
    ['4c', '4c'],
  ])('is signed without the rest of %s, so a good signature gets as far as the push', (tail, signedTail) => {
    const script = asm(`${PUSH_KEY} CHECKSIGVERIFY 0x${tail}`);
    const whole = toHex(withInput(spendOf({ script }).tx, 0, { scriptSig: script }).bytes);
    const message = fromHex(`${whole.replace(`ad${tail}`, `ad${signedTail}`)}01000000`);
    const signed = encodeDer(signEcdsa(sha256(sha256(message)), SECRET), 1);
    expect(consensus(spendWith(script, signed))).toBe('BAD_OPCODE');
  });
});

describe('CODESEPARATOR', () => {
  const script = asm(`${PUSH_KEY} CHECKSIGVERIFY CODESEPARATOR ${PUSH_KEY} CHECKSIG`);
  const first = signature(script, asm(`${PUSH_KEY} CHECKSIGVERIFY ${PUSH_KEY} CHECKSIG`));
  const second = signature(script, P2PK);

  it('gives the next signature its own digest, though one of that type is cached', () => {
    expect(bothWays(spendWith(script, second, first))).toEqual(['OK', 'OP_CODESEPARATOR']);
    expect(consensus(spendWith(script, first, first))).toBe('EVAL_FALSE');
    expect(consensus(spendWith(script, second, second))).toBe('CHECKSIGVERIFY');
  });

  it('moves nothing from a branch that is not taken', () => {
    const skipped = asm(`0 IF CODESEPARATOR ENDIF ${PUSH_KEY} CHECKSIG`);
    expect(consensus(spendWith(skipped, signature(skipped, asm(`0 IF ENDIF ${PUSH_KEY} CHECKSIG`))))).toBe('OK');
  });
});

describe('CHECKSEQUENCEVERIFY', () => {
  it('reads the version as unsigned', () => {
    const versioned = (version) => {
      const tx = Transaction.from({ version, inputs: [{ outpoint: outpoint(0), sequence: 5 }], outputs: [] });
      return consensus({ tx, spent: [{ value: 0, script: asm('5 CHECKSEQUENCEVERIFY') }] });
    };
    expect([1, 2, 0x80000000, 0xffffffff].map(versioned)).toEqual(['UNSATISFIED_LOCKTIME', 'OK', 'OK', 'OK']);
  });
});
