import { getPublicKey } from '@noble/secp256k1';
import { expect, it } from 'vitest';
import { decodeKey, sharedX, solveForT } from '../../core/crypto/elligator-swift.ts';
import { fromHex } from '../../core/wire/bytes.ts';
import { deriveKeys, sharedSecret } from '../../core/wire/v2/keys.ts';
import { lengthAt, PacketCipher } from '../../core/wire/v2/packet-cipher.ts';
import { PacketReader } from '../../core/wire/v2/packet-reader.ts';
import { describeShared } from '../support/describe-shared.ts';
import { readText } from '../support/shared.ts';

const MAINNET_MAGIC = fromHex('f9beb4d9');
const hex = (bytes) => Buffer.from(bytes).toString('hex');

function readVectors(name) {
  const [columns, ...rows] = readText(`vectors/bip324_${name}.csv`)
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','));
  return rows.map((row) => Object.fromEntries(columns.map((column, i) => [column, row[i]])));
}

describeShared("BIP324's vectors", () => {
  it('decode to the right x', () => {
    const vectors = readVectors('ellswift_decode');
    expect(vectors.length).toBeGreaterThan(70);
    for (const { ellswift, x, comment } of vectors) expect(hex(decodeKey(fromHex(ellswift))), comment).toBe(x);
  });

  it('give the right t, or none, on each branch', () => {
    const vectors = readVectors('xswiftec_inv');
    expect(vectors.length).toBeGreaterThan(30);
    for (const vector of vectors) {
      for (let branch = 0; branch < 8; branch++) {
        const t = solveForT(BigInt(`0x${vector.x}`), BigInt(`0x${vector.u}`), branch);
        expect(t?.toString(16).padStart(64, '0') ?? '', vector.comment).toBe(vector[`case${branch}_t`]);
      }
    }
  });

  it.each(readVectors('packet_encoding'))('give the keys and packet $in_idx, which reads back in pieces', (vector) => {
    const role = vector.in_initiating === '1' ? 'initiator' : 'responder';
    const other = role === 'initiator' ? 'responder' : 'initiator';
    const ours = { secret: fromHex(vector.in_priv_ours), encoded: fromHex(vector.in_ellswift_ours) };
    const theirs = fromHex(vector.in_ellswift_theirs);
    const { id, sending, receiving } = deriveKeys(MAINNET_MAGIC, role, ours, theirs);
    expect(hex(getPublicKey(ours.secret).subarray(1))).toBe(vector.mid_x_ours);
    expect(vector).toMatchObject({
      mid_x_ours: hex(decodeKey(ours.encoded)),
      mid_x_theirs: hex(decodeKey(theirs)),
      mid_x_shared: hex(sharedX(ours.secret, theirs)),
      mid_shared_secret: hex(sharedSecret(role, ours, theirs)),
      [`mid_${role}_l`]: hex(sending.lengthKey),
      [`mid_${role}_p`]: hex(sending.packetKey),
      [`mid_${other}_l`]: hex(receiving.lengthKey),
      [`mid_${other}_p`]: hex(receiving.packetKey),
      mid_send_garbage_terminator: hex(sending.terminator),
      mid_recv_garbage_terminator: hex(receiving.terminator),
      out_session_id: hex(id),
    });

    const newCipher = () => new PacketCipher(structuredClone(sending));
    const sender = newCipher();
    const earlier = Array.from({ length: Number(vector.in_idx) }, () => sender.seal([]));
    const unit = fromHex(vector.in_contents);
    const contents = Buffer.alloc(unit.length * Number(vector.in_multiply), unit);
    const associated = fromHex(vector.in_aad);
    const isDecoy = vector.in_ignore === '1';
    const packet = sender.seal([contents], { isDecoy, associated });
    if (vector.out_ciphertext) expect(hex(packet)).toBe(vector.out_ciphertext);
    else expect(hex(packet.subarray(-vector.out_ciphertext_endswith.length / 2))).toBe(vector.out_ciphertext_endswith);

    // The largest are over the limit for a message, which the reader enforces. So the cipher alone opens them all.
    const receiver = newCipher();
    earlier.forEach(() => receiver.next());
    const { lengthMask, aead } = receiver.next(associated);
    const body = packet.slice(3, -16);
    for (let at = 0, size = 1; at < body.length; at += size++) {
      aead.authenticate(body.subarray(at, at + size));
      aead.crypt(body.subarray(at, at + size), at);
    }
    expect(lengthAt(packet, 0) ^ lengthMask).toBe(contents.length);
    expect(aead.hasTag(packet.subarray(-16))).toBe(true);
    expect([body[0], contents.equals(body.subarray(1))]).toEqual([isDecoy ? 0x80 : 0, true]);

    if (packet.length > 1000) return;
    for (let cut = 0; cut < packet.length; cut++) {
      const cipher = newCipher();
      earlier.forEach(() => cipher.next());
      const reader = new PacketReader(cipher, associated, () => undefined);
      const frames = [...reader.read(packet.subarray(0, cut)), ...reader.read(packet.subarray(cut))];
      expect(isDecoy ? frames[0].size : reader.versionPacketSize).toBe(packet.length);
    }
  });
});
