import { execFile } from 'node:child_process';
import { createCipheriv, createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { runCheck } from '../../core/crypto/verifier.ts';
import { corrupt, randomCheck } from './cases.ts';
import { randomSource } from './numbers.ts';

const random = randomSource(5);
const CHECKS = ['ecdsa', 'schnorr', 'tweak']
  .map((kind) => randomCheck(kind, random))
  .flatMap((check) => [check, corrupt(check, random)]);

const { Instance, Module } = WebAssembly;

/** An engine that instantiates modules with `change` applied to their exports. */
const withExports = (change) => ({
  Module,
  validate: () => false,
  Instance: function (module) {
    return { exports: change(new Instance(module).exports) };
  },
});

/** The modules as a new worker finds them, on the given WebAssembly. */
async function loadOn(engine) {
  vi.resetModules();
  vi.stubGlobal('WebAssembly', engine);
  return { ...(await import('../../core/crypto/hashes.ts')), ...(await import('../../core/crypto/signatures.ts')) };
}

afterEach(() => vi.unstubAllGlobals());

describe('noble takes over', () => {
  const refuse = function () {
    throw new Error('invalid value type v128');
  };
  const skipWork = (exports) => ({ ...exports, 'group.double': () => {}, 'lanes.rehash': () => {} });

  it.each([
    ['without WebAssembly', undefined, /undefined/],
    ['without SIMD', { Module: refuse, Instance, validate: () => false }, /v128/],
    ['when the kernel computes wrongly', withExports(skipWork), /self-test/],
  ])('%s, and says why', async (_, engine, reason) => {
    const { hashBackend, signatureBackend, sha256, fastVerifier, SignatureBatch } = await loadOn(engine);
    const backend = { name: 'noble', reason: expect.stringMatching(reason) };
    expect([hashBackend(), signatureBackend()]).toEqual([backend, backend]);
    expect(Buffer.from(sha256(Buffer.from('abc')))).toEqual(createHash('sha256').update('abc').digest());
    expect(CHECKS.map((check) => runCheck(fastVerifier, check))).toEqual(CHECKS.map((check) => check.holds));
    const batch = new SignatureBatch();
    for (const check of CHECKS) runCheck(batch, check);
    expect(batch.verify()).toEqual([1, 3, 5]);
  });
});

describe('noble encrypts', () => {
  it.each([
    ['without WebAssembly', undefined, /undefined/],
    ...['chacha20.xor', 'poly1305.absorb', 'poly1305.finish'].map((name) => [
      `when ${name} computes wrongly`,
      withExports((exports) => ({ ...exports, [name]: () => {} })),
      /self-test/,
    ]),
  ])('%s, and says why', async (_, engine, reason) => {
    await loadOn(engine);
    const { Aead, cipherBackend } = await import('../../core/crypto/ciphers.ts');
    expect(cipherBackend()).toEqual({ name: 'noble', reason: expect.stringMatching(reason) });
    const [key, nonce, message] = [Buffer.alloc(32, 1), Buffer.alloc(12, 2), Buffer.alloc(70, 3)];
    const openssl = createCipheriv('chacha20-poly1305', key, nonce, { authTagLength: 16 });
    const expected = Buffer.concat([openssl.update(message), openssl.final(), openssl.getAuthTag()]);
    const aead = new Aead(key, nonce);
    aead.crypt(message);
    aead.authenticate(message);
    expect(Buffer.concat([message, aead.tag()])).toEqual(expected);
  });
});

describe('the self-test', () => {
  afterEach(() => vi.doUnmock('../../core/crypto/random.ts'));

  it('fails a kernel whose Schnorr weights are all one', async () => {
    const randomBytes = (length) => Uint8Array.from({ length }, (_, at) => Number(at % 32 === 31));
    vi.doMock('../../core/crypto/random.ts', () => ({ randomBytes }));
    const { signatureBackend } = await loadOn(withExports((exports) => exports));
    expect(signatureBackend()).toEqual({ name: 'noble', reason: expect.stringContaining('self-test') });
  });

  it('has one batch accepted by the batch equation, and one refused by it', async () => {
    const { signatureBackend } = await loadOn(withExports((exports) => exports));
    const { Multiplier } = await import('../../core/crypto/curve/multiply.ts');
    const { schnorr } = await import('../../core/crypto/curve/schnorr.ts');
    const [groups, oneByOne] = [vi.spyOn(schnorr, 'verify'), vi.spyOn(Multiplier.prototype, 'terms')];
    expect(signatureBackend()).toEqual({ name: 'kernel' });
    expect(groups.mock.calls.filter(([, checks]) => checks.length >= 20)).toHaveLength(2);
    expect(oneByOne.mock.calls.filter(([s]) => s.length >= 20)).toHaveLength(1);
  });
});

describe('the kernel', () => {
  it('takes two memories in a thread, of the 125 or so that a browser has for a whole tab', async () => {
    let memories = 0;
    const { hashBackend, signatureBackend } = await loadOn(withExports((exports) => (memories++, exports)));
    expect([hashBackend().name, signatureBackend().name, memories]).toEqual(['kernel', 'kernel', 2]);
  });

  it('builds nothing on import, and no curve for a worker that only hashes', async () => {
    const built = [];
    const { sha256, taggedHasher } = await loadOn(
      withExports((exports) => (built.push(...Object.keys(exports)), exports)),
    );
    taggedHasher('TapLeaf');
    expect(built).toEqual([]);
    sha256(new Uint8Array(1));
    expect(built).toContain('sha256.absorb');
    expect(built).not.toContain('group.double');
  });
});

describe('a processor that rounds a multiply-add twice', () => {
  it('gets a kernel that works on half limbs', async () => {
    const program = `console.log((await import('./core/crypto/signatures.ts')).signatureBackend().name)`;
    const flags = [
      ...process.execArgv.filter((flag) => flag.includes('simd')),
      '--no-enable-fma3',
      '--import=tsx',
      '--input-type=module',
    ];
    expect((await promisify(execFile)(process.execPath, [...flags, '-e', program])).stdout).toBe('kernel\n');
  });
});
