/** Bytes as a file that the user picked. */
export const fileOf = (name, bytes) => Object.assign(new Blob([bytes]), { name });

/** Blocks as Bitcoin Core stores them: each behind the network's magic and its length. */
export function frameBlocks(blocks, magic) {
  const framed = blocks.map((bytes) => [magic, new Uint8Array(Uint32Array.of(bytes.length).buffer), bytes]);
  return new Uint8Array(Buffer.concat(framed.flat()));
}

export const obfuscate = (bytes, key) => bytes.map((byte, i) => byte ^ key[i % key.length]);

export function shuffled(items, random) {
  const result = [...items];
  for (let i = result.length - 1; i > 0; i--) {
    const j = random(i + 1);
    [result[i], result[j]] = [result[j], result[i]];
  }
  return result;
}

/** A task that nobody watches or stops. */
export const quietTask = { report() {}, isAborted: () => false };
