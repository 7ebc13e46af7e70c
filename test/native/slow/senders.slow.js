// One table of what senders do, run through RtpReceiver, a voxmend_stream, and a voxmend_playout. They are separate
// engines, so each row says what all must make of it, and where one differs, why.
import { join } from 'node:path';
import { expect } from 'chai';
import { delay, play, shift, SSRC, tone, withKey, without } from '../../rtp/calls.js';
import { releaseBuild } from '../support/builds.js';
import { run } from '../support/tools.js';

const call = tone(300, 440);
const NOISE = { type: 13, payload: Uint8Array.of(70) };
const later = (changes) => shift(call, 150, changes);
const delayOne = (delayMs) => delay(call, (n) => (n === 150 ? delayMs : 0));
const stray = (changes) => [...call, { ...call[150], atMs: call[150].atMs + 5, payload: call[7].payload, ...changes }];
const counted = (packets) => packets.map((packet, n) => ({ ...packet, sequence: 1000 + n }));

const NO_WAITING = 'A stream holds nothing, so a packet that has been overtaken is too late';
const NO_CLOCK = 'A stream has no clock, so it goes by the numbers alone';
const NO_PROBATION =
  "The C library plays a new sender's first packet, and leaves the server's RTP stack to refuse strays";
const inC = (figures) => ({ stream: figures, playout: figures });

/** `heard` and `lost` are in ms, and are 6000 and 0 unless given. An engine that differs has its own, and `why`. */
const SCENARIOS = {
  'sends every packet': { packets: call },
  'wraps both numbers': { packets: tone(300, 440, { sequence: 65500, timestamp: 2 ** 32 - 8000 }) },
  'loses one packet': { packets: without(call, 150), heard: 5980, lost: 20 },
  'loses 400 ms': { packets: without(call, 150, 20), heard: 5600, lost: 400 },
  'loses 2 s': {
    packets: without(call, 100, 100),
    heard: 4000,
    lost: 2000,
    stream: { lost: 1000, why: 'It gives a gap in one buffer, so VOXMEND_MAX_GAP_MS bounds it' },
  },
  'has a packet overtaken': { packets: delayOne(30), stream: { heard: 5980, lost: 20, why: NO_WAITING } },
  'has a packet come a second late': { packets: delayOne(1000), heard: 5980, lost: 20 },
  'is held up for 100 ms': { packets: delay(call, (n) => (n >= 150 && n < 155 ? 20 * (155 - n) : 0)) },
  'sends every packet twice': { packets: [...call, ...delay(call, () => 3)] },
  'has every packet repeated a second later': { packets: [...call, ...delay(call.slice(0, 240), () => 1000)] },
  'pauses for a second': { packets: later({ atMs: 1000, timestamp: 8000 }) },
  'pauses with its clock stopped': { packets: later({ atMs: 1000 }) },
  'pauses with comfort noise': {
    packets: counted(later({ atMs: 1000, timestamp: 8000 }).toSpliced(150, 0, { ...call[150], ...NOISE })),
  },
  'sends a key in place of audio': { packets: withKey(call, 150, 8, 5), heard: 5840 },
  'loses the packet before a key': { packets: without(withKey(call, 150, 8, 5), 149), heard: 5820, lost: 20 },
  'goes from packets of 20 ms to 30 ms, and loses one': {
    packets: [
      ...call.slice(0, 150),
      ...without(tone(100, 440, { packetMs: 30, sequence: 1150, timestamp: 74000, atMs: 3000 }), 50),
    ],
    heard: 5970,
    lost: 30,
  },
  'jumps ahead in its timestamps': { packets: later({ timestamp: 8e6 }) },
  'jumps back in its timestamps': { packets: later({ timestamp: -8e6 }) },
  'jumps far ahead in its sequence numbers': { packets: later({ sequence: 20000 }) },
  'jumps far back in its sequence numbers': { packets: later({ sequence: -20000 }) },
  'goes a little back in its sequence numbers': { packets: later({ sequence: -30 }) },
  'skips 30 sequence numbers but no time': { packets: later({ sequence: 30 }) },
  'jumps 10 s ahead in both numbers': {
    packets: later({ sequence: 500, timestamp: 80000 }),
    stream: { lost: 1000, why: NO_CLOCK },
  },
  'starts again from the same numbers': {
    packets: [...call.slice(0, 150), ...tone(150, 700, { atMs: 3500 })],
    stream: { heard: 5800, why: NO_CLOCK },
  },
  'never changes its sequence number': { packets: call.map((packet) => ({ ...packet, sequence: 5 })) },
  'never changes its timestamp': { packets: call.map((packet) => ({ ...packet, timestamp: 5 })) },
  'is replaced by another': { packets: later({ ssrc: 1, sequence: 4321, timestamp: 765432 }) },
  "has another's packet among its own": {
    packets: stray({ ssrc: SSRC + 1, sequence: 9, timestamp: 9 }),
    ...inC({ heard: 6020, why: NO_PROBATION }),
  },
  'has one packet with a wild number': {
    packets: stray({ sequence: 30000, timestamp: 9e8 }),
    ...inC({ heard: 6020, why: NO_PROBATION }),
  },
  "loses a packet just after another's": {
    packets: without(stray({ ssrc: SSRC + 1, sequence: 9, timestamp: 9 }), 151),
    heard: 5980,
    lost: 20,
    ...inC({ heard: 6000, lost: 0, why: NO_PROBATION }),
  },
};

function throughReceiver(packets) {
  const { stats } = play(packets, { sampleRate: 8000, minDelayMs: 140 });
  return { heard: stats.jitterBufferEmittedCount / 8, lost: stats.lostAudioMs };
}

function throughC(program, packets) {
  const lines = packets
    .toSorted((a, b) => a.atMs - b.atMs)
    .map(({ atMs, ssrc, sequence, timestamp, type, payload }) =>
      [atMs, ssrc, sequence & 0xffff, timestamp >>> 0, type === 0 ? payload.length : 0].join(' '),
    );
  const figures = run(program, [], { input: lines.join('\n') })
    .split(/\s/)
    .map(Number);
  return { stream: { heard: figures[0], lost: figures[1] }, playout: { heard: figures[2], lost: figures[3] } };
}

describe('RtpReceiver and the C library, with a sender that', () => {
  let program;
  before(function () {
    program = join(releaseBuild(this), 'tests/receive');
  });

  for (const [name, { packets, heard = 6000, lost = 0, ...differences }] of Object.entries(SCENARIOS)) {
    it(name, () => {
      const results = { receiver: throughReceiver(packets), ...throughC(program, packets) };
      for (const [engine, result] of Object.entries(results)) {
        const { why, ...own } = differences[engine] ?? {};
        expect(result, why ?? engine).to.eql({ heard, lost, ...own });
      }
    });
  }
});
