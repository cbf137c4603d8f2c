import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { concat, fromHex, setUint32, toHex } from '../../core/wire/bytes.ts';
import { checksumOf, encodeFrame, FrameReader, nativeChecksumOf } from '../../core/wire/frames.ts';
import { DecodeError } from '../../core/wire/reader.ts';

const MAGIC = fromHex('f9beb4d9');
const newReader = (limitOf = () => 4_000_000) => new FrameReader(MAGIC, limitOf);

function headerAnnouncing(command, length) {
  const header = encodeFrame(MAGIC, command, new Uint8Array(0));
  setUint32(header, 16, length);
  return header;
}

describe('frames', () => {
  it("encodes mainnet's well-known verack", () => {
    expect(toHex(encodeFrame(MAGIC, 'verack', new Uint8Array(0)))).toBe(
      'f9beb4d976657261636b000000000000000000005df6e0e2',
    );
  });

  it('computes the same checksum as OpenSSL, both ways', async () => {
    const payload = new Uint8Array(300_000).map((_, i) => i * 7);
    const sha256 = (bytes) => createHash('sha256').update(bytes).digest();
    const expected = sha256(sha256(payload)).readUInt32LE(0);
    expect([checksumOf(payload), await nativeChecksumOf(payload)]).toEqual([expected, expected]);
  });

  it('reads the same frames wherever the stream is split, each in a buffer of its own', () => {
    const lengths = fc.array(fc.oneof(fc.nat(3), fc.nat(20_000)));
    const steps = fc.array(fc.oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 9000 })), {
      minLength: 1,
    });
    const property = fc.property(lengths, steps, (lengths, steps) => {
      const payloads = lengths.map((length) => new Uint8Array(length).map((_, i) => (i + length) % 251));
      const stream = concat(...payloads.map((payload, i) => encodeFrame(MAGIC, `command${i}`, payload)));
      const reader = newReader();
      const frames = [];
      for (let at = 0, i = 0; at < stream.length;) {
        frames.push(...reader.read(stream.subarray(at, (at += steps[i++ % steps.length]))));
      }
      expect(frames.map(({ command, payload }) => [command, toHex(payload), payload.buffer.byteLength])).toEqual(
        payloads.map((payload, i) => [`command${i}`, toHex(payload), payload.length]),
      );
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('holds no more for an announced frame than eight times what has arrived', () => {
    const reader = newReader();
    expect([...reader.read(headerAnnouncing('block', 4_000_000))]).toEqual([]);
    for (let arrived = 0; arrived < 1_000_000; arrived += 50_000) {
      expect(reader.heldBytes).toBeLessThanOrEqual(8 * arrived);
      expect([...reader.read(new Uint8Array(50_000))]).toEqual([]);
    }
    expect([reader.arriving, reader.heldBytes]).toEqual(['block', 4_000_000]);
  });

  it('keeps nothing of a frame that it is told to skip', () => {
    const reader = newReader(() => undefined);
    expect([...reader.read(concat(headerAnnouncing('alien', 1000), new Uint8Array(999)))]).toEqual([]);
    expect(reader.heldBytes).toBe(0);
    expect([...reader.read(new Uint8Array(1))]).toMatchObject([{ command: 'alien', size: 1024, payload: undefined }]);
  });

  it.each([
    ['another magic', headerAnnouncing('ping', 8).fill(0, 0, 1), /magic/],
    ['text after the padding of its command', headerAnnouncing('ping\0x', 8), /command/],
    ['a control character in its command', headerAnnouncing('pi\ng', 8), /command/],
    ["a length over its command's limit", headerAnnouncing('ping', 9), /oversized/],
    ['a length over 4,000,000, even if it would be skipped', headerAnnouncing('alien', 4_000_001), /oversized/],
  ])('refuses a header with %s', (_, header, message) => {
    const read = () => [...newReader((command) => (command === 'ping' ? 8 : undefined)).read(header)];
    expect(read).toThrow(DecodeError);
    expect(read).toThrow(message);
  });
});
