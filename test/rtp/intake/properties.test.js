import { expect } from 'chai';
import fc from 'fast-check';
import { RtpReceiver } from 'voxmend';
import { parseSdp, payloadTypesOf } from '../../../dist/internal/index.js';
import { decodePackets, expectSameSamples } from '../../support/audio.js';
import { datagramOf, delay, PAYLOAD_TYPES, plainDecode, play, record, talk } from '../calls.js';

const RUNS = Number(process.env.VOXMEND_PROPERTY_RUNS ?? 100);
const check = (...parts) => fc.assert(fc.property(...parts), { seed: 3550, numRuns: RUNS });
const concealment = 'wsola';

const start = fc.record({
  sequence: fc.oneof(fc.nat(65535), fc.integer({ min: 65480, max: 65535 })),
  timestamp: fc.oneof(fc.nat(2 ** 32 - 1), fc.integer({ min: 2 ** 32 - 9000, max: 2 ** 32 - 1 })),
  ticksPerMs: fc.constantFrom(8, 16),
});

const mostly = (usual, other) => fc.oneof({ weight: 5, arbitrary: usual }, other);
const sixty = (element) => fc.array(element, { minLength: 60, maxLength: 60 });

/** Each packet is a step from the one before, so that a sender is in order for long enough to reach every state. */
const erraticSender = fc
  .array(
    fc.record({
      type: mostly(fc.constantFrom(9, 0, 99), fc.constantFrom(8, 13, 97, 101, 77)),
      ssrc: mostly(fc.constant(0), fc.nat(2)),
      sequence: mostly(fc.constant(1), fc.oneof(fc.integer({ min: -20, max: 60 }), fc.nat(65535))),
      timestamp: mostly(fc.constant(160), fc.oneof(fc.integer({ min: -400, max: 4000 }), fc.integer())),
      atMs: mostly(fc.constant(20), fc.double({ min: 0, max: 700, noNaN: true })),
      marker: fc.boolean(),
      bytes: mostly(fc.constantFrom(160, 38, 50), fc.oneof(fc.nat(5), fc.nat(1500), fc.constantFrom(950, 8000))),
      fill: fc.nat(255),
    }),
    { minLength: 1, maxLength: 80, size: 'max' },
  )
  .map((steps) => {
    const at = { ssrc: 1, sequence: 0, timestamp: 0, atMs: 0 };
    return steps.map((step) => {
      for (const field of Object.keys(at)) at[field] += step[field];
      return { ...step, ...at, payload: new Uint8Array(step.bytes).map((_, i) => step.fill * (i + 1)) };
    });
  });

const settings = fc.record({
  sampleRate: fc.constantFrom(8000, 16000, 44100, 48000),
  frameMs: fc.constantFrom(10, 20, 60),
  minDelayMs: fc.constantFrom(0, 40),
  maxDelayMs: fc.constantFrom(160, 400),
});

describe('properties of the receive loop', () => {
  it('counts every datagram once, and never throws', () => {
    const bytes = fc.tuple(fc.constantFrom([], [0x80, 9], [0xb1, 0], [0x90, 8]), fc.uint8Array({ maxLength: 60 }));
    check(fc.array(bytes, { minLength: 1, size: 'medium' }), (parts) => {
      const packets = parts.map(([head, rest], i) => ({ datagram: Uint8Array.of(...head, ...rest), atMs: i }));
      const { packetsReceived, skipped, rejected } = record(packets).stats;
      const refused = [...Object.values(skipped), ...Object.values(rejected)].reduce((sum, count) => sum + count);
      expect(packetsReceived + refused - rejected.unknownPayloadType).to.equal(packets.length);
    });
  });

  it('records the plain decode whatever the order and the duplicates', () => {
    check(start, sixty(fc.nat(150)), fc.array(fc.nat(59)), (numbers, delaysMs, copied) => {
      const packets = talk(60, numbers);
      const copies = delay(
        copied.map((i) => packets[i]),
        () => 70,
      );
      expectSameSamples(record([...delay(packets, (i) => delaysMs[i]), ...copies]).audio, plainDecode(packets));
    });
  });

  it('conceals and counts exactly the packets that are lost', () => {
    check(start, sixty(fc.boolean()), (numbers, losses) => {
      const packets = talk(60, numbers);
      const isLost = (i) => losses[i] && i > 0 && i < 59;
      const arrived = packets.filter((_, i) => !isLost(i));
      const expected = decodePackets(
        { codec: 'g722', concealment },
        packets.map(({ payload }) => payload),
        isLost,
      );
      expectSameSamples(record(arrived, { concealment }).audio, expected);
      const { stats, concealedMs } = play(arrived, { concealment });
      const inBursts = Object.entries(stats.lossBursts).reduce((sum, [length, count]) => sum + length * count, 0);
      expect([stats.packetsLost, inBursts, concealedMs / 20]).to.deep.equal(new Array(3).fill(60 - arrived.length));
    });
  });

  it('bounds its delay and its output for any sender', () => {
    check(erraticSender, settings, (packets, options) => {
      const live = play(packets, { ...options, concealment });
      const spanMs = packets.at(-1).atMs - packets[0].atMs;
      expect(live.maxDelayMs).to.be.at.most(options.maxDelayMs);
      expect(live.frames.length * options.frameMs).to.be.at.most(spanMs + options.maxDelayMs + 2200);
      expect(Object.values(live.stats).filter(Number.isNaN)).to.deep.equal([]);
      const { stats } = record(packets, { concealment, sampleRate: 8000, onAudio: () => {} });
      expect(stats.totalSamplesReceived / 8).to.be.at.most(spanMs + 4000 * packets.length);
    });
  });

  it('plays an ordinary call within 8 s, and at the least delay within 40, whatever came before it', () => {
    check(erraticSender, (packets) => {
      const receiver = new RtpReceiver({ payloadTypes: PAYLOAD_TYPES, concealment });
      for (const packet of packets) receiver.push(datagramOf(packet), packet.atMs);
      const { ssrc, atMs } = packets.at(-1);
      const kinds = talk(2000, { ssrc, atMs, codec: 'pcmu' }).map((packet) => {
        receiver.push(datagramOf(packet), packet.atMs);
        return receiver.pull(packet.atMs).kind;
      });
      expect(['decoded', 'stretched']).to.include.members([...new Set(kinds.slice(400))]);
      expect(receiver.stats.delayMs).to.be.at.most(60);
    });
  });

  it('makes a valid payload map of any SDP', () => {
    const starts = [
      'm=audio ',
      'm=audio 1 RTP/AVP ',
      'c=',
      'c=IN IP4 ',
      'a=rtpmap:',
      'a=rtpmap:96 iLBC/',
      'a=fmtp:96 ',
    ];
    const rest = fc.string({ unit: fc.constantFrom(...'019 /=-.a', 'telephone-event', 'mode') });
    check(fc.array(fc.tuple(fc.constantFrom(...starts), rest)), (lines) => {
      const payloadTypes = payloadTypesOf(parseSdp(lines.map((line) => line.join('')).join('\n')));
      expect(() => new RtpReceiver({ payloadTypes })).not.to.throw();
    });
  });
});
