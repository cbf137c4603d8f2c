import { describe, expect, it } from 'vitest';
import { concat, EMPTY, fromHex } from '../../core/wire/bytes.ts';
import { encodeFrame } from '../../core/wire/frames.ts';
import { decodeType, encodeType } from '../../core/wire/v2/message-types.ts';
import { PacketReader } from '../../core/wire/v2/packet-reader.ts';
import { Session, transportOf, UnencryptedError } from '../../core/wire/v2/session.ts';
import { regtest } from '../support/chain.ts';
import { initiatorCipher, initiatorStream, newResponder, usualLimit } from '../support/sessions.ts';

const { magic } = regtest;
const filled = (length, byte = 7) => new Uint8Array(length).fill(byte);
const ascii = (text) => new TextEncoder().encode(text);
const contentsOf = (command, payload) => concat(encodeType(command), payload);
const PING = contentsOf('ping', filled(8));
const PING_FRAME = { command: 'ping', size: 29, payload: filled(8) };
const read = (reader, ...pieces) => pieces.flatMap((piece) => [...reader.read(piece)]);

/** A reader that is past the version packet, and the cipher that seals for it. */
function readerAndCipher(limitOf = usualLimit) {
  const [reader, cipher] = [new PacketReader(initiatorCipher(), undefined, limitOf), initiatorCipher()];
  read(reader, cipher.seal([]));
  return { reader, cipher };
}

function shakeHands(responderMagic = magic) {
  const end = (role, magic, garbage) => {
    const written = [];
    const session = new Session({ magic, role, garbage, limitOf: usualLimit, write: (bytes) => written.push(bytes) });
    return Object.assign(session, { written });
  };
  const ends = [end('initiator', magic, filled(4095)), end('responder', responderMagic, EMPTY)];
  for (const from of [0, 1, 0]) read(ends[1 - from], ...ends[from].written.splice(0));
  return ends;
}

describe('a session', () => {
  it('agrees on an id, and carries messages both ways through several changes of key', () => {
    const ends = shakeHands();
    expect(ends[0].id).toHaveLength(32);
    expect(ends[1].id).toEqual(ends[0].id);
    expect(shakeHands()[0].id).not.toEqual(ends[0].id);
    for (let i = 0; i < 1000; i++) {
      const payload = filled(i % 70, i);
      expect(read(ends[i % 2], ends[1 - (i % 2)].encode('tx', payload))).toEqual([
        { command: 'tx', size: 21 + payload.length, payload },
      ]);
    }
  });

  it('finds no terminator from a node of another network', () => {
    expect(() => shakeHands(fromHex('f9beb4d9'))).toThrow(/garbage, or is on another network/);
  });

  it('reads the same wherever the stream is split, and leaves the bytes as they were', () => {
    const long = concat(ascii('\0ping\0\0\0\0\0\0\0\0'), filled(8));
    const packets = [{ decoy: PING }, filled(5), PING, { decoy: EMPTY }, long, contentsOf('verack', EMPTY)];
    const stream = initiatorStream(packets, filled(9));
    const copy = stream.slice();
    const expected = [
      { command: '', size: 29 },
      PING_FRAME,
      { command: '', size: 20 },
      { ...PING_FRAME, size: 41 },
      { command: 'verack', size: 33, payload: EMPTY },
    ];
    const session = newResponder();
    expect(read(session, ...Array.from(stream, (byte) => Uint8Array.of(byte)))).toEqual(expected);
    expect(session.handshakeBytes).toBe(64 + 9 + 16 + 25);
    for (let cut = 0; cut < stream.length; cut++) {
      expect(read(newResponder(), stream.subarray(0, cut), stream.subarray(cut))).toEqual(expected);
    }
    expect(stream).toEqual(copy);
  });

  it('has an id only once the version packet has passed', () => {
    const stream = initiatorStream([{ decoy: EMPTY }, EMPTY]);
    const session = newResponder();
    read(session, stream.subarray(0, -1));
    expect([session.canSend, session.id]).toEqual([true, undefined]);
    read(session, stream.subarray(-1));
    expect(session.id).toHaveLength(32);
  });

  it('takes 4,095 bytes of garbage, and refuses one more at the byte that shows it', () => {
    expect(read(newResponder(), initiatorStream([EMPTY, PING], filled(4095)))).toEqual([PING_FRAME]);
    const stream = initiatorStream([EMPTY], filled(4096));
    const session = newResponder();
    read(session, stream.subarray(0, 4174));
    expect(() => read(session, stream.subarray(4174, 4175))).toThrow(/over 4095 bytes of garbage/);
  });

  it('refuses garbage that was changed on the way', () => {
    const stream = initiatorStream([EMPTY], filled(9));
    expect(() => read(newResponder(), stream.with(70, 8))).toThrow(/wrong tag/);
  });

  it('tells a frame of version 1 from a key, on this network or another', () => {
    expect(() => read(newResponder(), encodeFrame(magic, 'reject', EMPTY))).toThrow(UnencryptedError);
    expect(() => read(newResponder(), encodeFrame(filled(4), 'version', EMPTY))).toThrow(/this network's magic/);
    expect(read(newResponder(), concat(magic, filled(60, 0xee)))).toEqual([]);
  });
});

describe('the first bytes of an inbound connection', () => {
  const prefix = encodeFrame(magic, 'version', EMPTY).subarray(0, 16);

  it('are version 1 after all sixteen match, and version 2 at the first that does not', () => {
    expect(transportOf(magic, prefix)).toBe('v1');
    for (let size = 0; size < 16; size++) {
      expect(transportOf(magic, prefix.subarray(0, size))).toBeUndefined();
      expect(transportOf(magic, concat(prefix.subarray(0, size), filled(1)))).toBe('v2');
    }
  });
});

describe('packets', () => {
  it('give nothing once any bit after the length is flipped, and fail only at their last byte', () => {
    for (let bit = 24; bit < 8 * PING_FRAME.size; bit++) {
      const { reader, cipher } = readerAndCipher((command) => (command === 'ping' ? 8 : 0));
      const packet = cipher.seal([PING]);
      packet[bit >> 3] ^= 1 << (bit & 7);
      expect(read(reader, packet.subarray(0, -1))).toEqual([]);
      expect(() => read(reader, packet.subarray(-1))).toThrow(/wrong tag/);
    }
  });

  it('cannot be replayed', () => {
    const { reader, cipher } = readerAndCipher();
    const packet = cipher.seal([PING]);
    expect(read(reader, packet)).toEqual([PING_FRAME]);
    expect(() => read(reader, packet, filled(4_000_100))).toThrow(/oversized|wrong tag/);
  });

  it('are refused at their length when no message is that long', () => {
    const lengthOf = (length) => {
      const { reader, cipher } = readerAndCipher();
      const masked = length ^ cipher.next().lengthMask;
      return read(reader, Uint8Array.of(masked, masked >> 8, masked >> 16));
    };
    expect(lengthOf(4_000_013)).toEqual([]);
    expect(() => lengthOf(4_000_014)).toThrow(/4000014 bytes is oversized/);
  });

  it('reserve nothing for a length that is only claimed, and name what is arriving', () => {
    const { reader, cipher } = readerAndCipher();
    const packet = cipher.seal([encodeType('block'), filled(4_000_000)]);
    read(reader, packet.subarray(0, 1005));
    expect([reader.arriving, reader.heldBytes]).toEqual(['block', 1000]);
    const [{ payload }] = read(reader, packet.subarray(1005));
    expect([payload.buffer.byteLength, Buffer.from(payload).equals(filled(4_000_000))]).toEqual([4_000_000, true]);
    expect([reader.arriving, reader.heldBytes]).toEqual([undefined, 0]);
  });

  it('keep no byte of a decoy, of what is not wanted, or of what is too long for its command', () => {
    const { reader, cipher } = readerAndCipher();
    const finish = (command, isDecoy) => {
      const packet = cipher.seal([encodeType(command), filled(100_000)], { isDecoy });
      read(reader, packet.subarray(0, -1));
      expect(reader.heldBytes).toBe(0);
      return read(reader, packet.subarray(-1));
    };
    expect(finish('block', true)).toEqual([{ command: '', size: 100_021 }]);
    expect(finish('alien')).toEqual([{ command: 'alien', size: 100_033 }]);
    expect(() => finish('ping')).toThrow('a ping frame of 100000 bytes is oversized');
  });

  it('are skipped when their type is unknown, cut short, unreadable or missing', () => {
    const { reader, cipher } = readerAndCipher();
    const odd = [Uint8Array.of(29, 1), Uint8Array.of(255), ascii('\0ping'), ascii('\0ping\0x\0\0\0\0\0\0'), EMPTY];
    const frames = read(reader, ...[...odd, PING].map((contents) => cipher.seal([contents])));
    expect(frames).toEqual([...odd.map(({ length }) => ({ command: '', size: 20 + length })), PING_FRAME]);
  });
});

describe('message types', () => {
  it("have the BIP's ids", () => {
    const ids = {
      addr: 1,
      block: 2,
      filterload: 8,
      getheaders: 12,
      merkleblock: 16,
      tx: 21,
      cfheaders: 25,
      addrv2: 28,
    };
    for (const [command, id] of Object.entries(ids)) {
      expect(encodeType(command)).toEqual(Uint8Array.of(id));
      expect(decodeType(Uint8Array.of(id))).toEqual({ command, size: 1 });
    }
    expect(encodeType('version')).toEqual(ascii('\0version\0\0\0\0\0'));
  });
});
