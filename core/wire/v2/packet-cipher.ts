// A packet is an encrypted length, an encrypted header byte and contents, and a tag.
import { clean } from '@noble/hashes/utils.js';
import { Aead, KEY_SIZE, keyStream, NONCE_SIZE, TAG_SIZE } from '../../crypto/ciphers.ts';
import { setUint32 } from '../bytes.ts';
import type { DirectionKeys } from './keys.ts';

export const LENGTH_SIZE = 3;
export const HEADER_SIZE = 1;
/** What a packet adds to its contents. */
export const PACKET_OVERHEAD = LENGTH_SIZE + HEADER_SIZE + TAG_SIZE;
/** The one bit of the header that has a meaning. */
export const DECOY_BIT = 0x80;

/** After so many packets both keys give way to new ones, from which the old cannot be found. */
const PACKETS_PER_EPOCH = 224;
const MASKS_SIZE = PACKETS_PER_EPOCH * LENGTH_SIZE;
/** In place of a packet's number, for the nonce that gives the next packet key. */
const REKEY_NUMBER = 0xffffffff;

function nonceOf(number: number, epoch: number): Uint8Array {
  const nonce = new Uint8Array(NONCE_SIZE);
  setUint32(nonce, 0, number);
  setUint32(nonce, 4, epoch);
  setUint32(nonce, 8, epoch / 2 ** 32);
  return nonce;
}

/** What encrypts, or decrypts, one packet. It serves until the next is asked for. */
export interface PacketSecrets {
  /** To be XORed with the length. */
  readonly lengthMask: number;
  readonly aead: Aead;
}

/** The packets of one direction, in order. */
export class PacketCipher {
  #epoch = 0;
  #number = 0;
  #packetKey: Uint8Array;
  /** The masks for all the lengths of this epoch, and then the length key of the next. */
  #lengthStream: Uint8Array;

  /** It takes the keys over, and wipes each when its time is up. */
  constructor({ lengthKey, packetKey }: Omit<DirectionKeys, 'terminator'>) {
    this.#packetKey = packetKey;
    this.#lengthStream = this.#streamOf(lengthKey);
    clean(lengthKey);
  }

  /** The tag also covers `associated`, which is not sent. */
  next(associated?: Uint8Array): PacketSecrets {
    if (this.#number === PACKETS_PER_EPOCH) this.#rekey();
    const masks = this.#lengthStream;
    const lengthMask = lengthAt(masks, this.#number * LENGTH_SIZE);
    return { lengthMask, aead: new Aead(this.#packetKey, nonceOf(this.#number++, this.#epoch), associated) };
  }

  /** The next packet, whose contents are the parts joined. */
  seal(parts: readonly Uint8Array[], options: { isDecoy?: boolean; associated?: Uint8Array } = {}): Uint8Array {
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    if (length >= 2 ** (8 * LENGTH_SIZE)) throw new RangeError(`A packet cannot hold ${length} bytes.`);
    const { lengthMask, aead } = this.next(options.associated);
    const packet = new Uint8Array(PACKET_OVERHEAD + length);
    setUint32(packet, 0, length ^ lengthMask);
    packet[LENGTH_SIZE] = options.isDecoy ? DECOY_BIT : 0;
    let end = LENGTH_SIZE + HEADER_SIZE;
    for (const part of parts) {
      packet.set(part, end);
      end += part.length;
    }
    const body = packet.subarray(LENGTH_SIZE, end);
    aead.crypt(body);
    aead.authenticate(body);
    packet.set(aead.tag(), end);
    return packet;
  }

  #streamOf(lengthKey: Uint8Array): Uint8Array {
    return keyStream(lengthKey, nonceOf(0, this.#epoch), MASKS_SIZE + KEY_SIZE);
  }

  #rekey(): void {
    const [oldKey, oldStream] = [this.#packetKey, this.#lengthStream];
    this.#packetKey = new Uint8Array(KEY_SIZE);
    new Aead(oldKey, nonceOf(REKEY_NUMBER, this.#epoch)).crypt(this.#packetKey);
    this.#epoch++;
    this.#number = 0;
    this.#lengthStream = this.#streamOf(oldStream.subarray(MASKS_SIZE));
    clean(oldKey, oldStream);
  }
}

/** Three bytes, lowest first. */
export const lengthAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16);
