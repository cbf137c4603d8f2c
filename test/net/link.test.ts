import { describe, expect, it, vi } from 'vitest';
import { Link } from '../../core/net/link.ts';
import { Block } from '../../core/wire/block.ts';
import { concat } from '../../core/wire/bytes.ts';
import { checksumOf, encodeFrame } from '../../core/wire/frames.ts';
import { GENESIS, mineBlock, regtest } from '../support/chain.ts';
import { frameOf } from '../support/scripted-peer.ts';

const bigBlock = frameOf({ command: 'block', block: mineBlock(GENESIS, [], { payout: new Uint8Array(900_000) }) });
const ping = frameOf({ command: 'ping', nonce: 1n });

function setUp(decodeBlock = undefined) {
  const pauses = [];
  const events = [];
  let listener;
  const owner = {
    wants: (command) => command !== 'tx',
    decodeBlock,
    received: (message) => events.push(message?.command ?? 'skipped'),
    garbled: (reason) => (events.push(reason), link.close()),
    malformed: (reason) => (events.push(reason), link.close()),
    closed: ({ cause }) => events.push(cause),
  };
  const connect = (given) => ((listener = given), { close() {}, pause: (isPaused) => pauses.push(isPaused) });
  const link = new Link(regtest.magic, connect, owner, { sent: 0, received: 0 });
  return { link, listener, events, pauses };
}

describe('a link', () => {
  it('keeps messages in order while WebCrypto checks a big one', async () => {
    const { listener, events } = setUp();
    listener.received(concat(ping, bigBlock, ping, bigBlock, ping));
    expect(events).toEqual(['ping']);
    await vi.waitFor(() => expect(events).toEqual(['ping', 'block', 'ping', 'block', 'ping']), 30_000);
  });

  it('holds a bounded backlog however fast big frames come', async () => {
    const { link, listener, events } = setUp();
    for (let i = 0; i < 12; i++) {
      listener.received(bigBlock);
      expect(link.heldBytes).toBeLessThanOrEqual(8_000_000);
    }
    await vi.waitFor(() => expect(events).toEqual(Array(12).fill('block')), 30_000);
  });

  describe('whose blocks are decoded elsewhere', () => {
    const withHelper = () => {
      const jobs = [];
      const help = (payload) =>
        new Promise((resolve, reject) => {
          const answer = () => resolve(Object.assign(new Block(payload), { checksum: checksumOf(payload) }));
          jobs.push({ answer, giveUp: () => resolve(undefined), fail: () => reject(new Error('dead')) });
        });
      return { ...setUp(help), jobs };
    };

    it('keeps them in order, and pauses the connection until the helpers have caught up', async () => {
      const { listener, events, pauses, jobs } = withHelper();
      listener.received(concat(bigBlock, bigBlock, ping, bigBlock));
      jobs[2].answer();
      await Promise.resolve();
      expect([events, pauses.at(-1)]).toEqual([[], true]);
      jobs[1].answer();
      jobs[0].answer();
      await vi.waitFor(() => expect(events).toEqual(['block', 'block', 'ping', 'block']));
      expect(pauses.at(-1)).toBe(false);
    });

    it.each(['answer', 'giveUp', 'fail'])('checks the checksum when the helper is to %s', async (ending) => {
      const { listener, events, jobs } = withHelper();
      listener.received(concat(bigBlock, bigBlock.with(500, 1)));
      for (const job of jobs) job[ending]();
      await vi.waitFor(() => expect(events).toEqual(['block', 'a block frame has a wrong checksum']));
    });
  });

  it('delivers what arrived whole before it reports a hang-up', () => {
    const { listener, events } = setUp();
    listener.received(concat(bigBlock, ping, ping.subarray(0, 30)));
    listener.closed({ cause: 'remote', message: '' });
    expect(events).toEqual(['block', 'ping', 'remote']);
  });

  it('catches a wrong checksum on a big frame, and delivers nothing after it', async () => {
    const { listener, events } = setUp();
    listener.received(concat(bigBlock.with(500, 1), ping));
    await vi.waitFor(() => expect(events).toEqual(['a block frame has a wrong checksum']), 30_000);
  });

  it('skips a block that cannot be read, but no other such message', () => {
    const { listener, events } = setUp();
    const [block, headers] = ['block', 'headers'].map((command) =>
      encodeFrame(regtest.magic, command, Uint8Array.of(9)),
    );
    listener.received(concat(block, ping, headers));
    expect(events).toEqual(['skipped', 'ping', expect.stringContaining('a headers message is malformed')]);
  });

  it('skips unknown and unwanted commands, and counts the unknown ones together', () => {
    const { link, listener, events } = setUp();
    const frames = ['alien', '__proto__', 'tx'].map((command) =>
      encodeFrame(regtest.magic, command, new Uint8Array(6)),
    );
    listener.received(concat(...frames, ping));
    expect(events).toEqual(['skipped', 'skipped', 'skipped', 'ping']);
    expect(link.receivedBy).toEqual({ '*other*': 60, tx: 30, ping: 32 });
  });
});
