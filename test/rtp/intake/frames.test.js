import { expect } from 'chai';
import fc from 'fast-check';
import { RtpReceiver } from 'voxmend';
import { expectSameSamples, seededRandom, split, vowel } from '../../support/audio.js';
import { delay, plainDecode, play, talk, tone, without } from '../calls.js';

const framesOf = (packets, codec, timestampOf = ({ atMs }) => 1.7e12 + atMs) =>
  packets.map((packet) => ({ ...packet, frame: { codec, timestampMs: timestampOf(packet) } }));

describe('pushFrame', () => {
  for (const codec of ['pcmu', 'g722', 'ilbc', 'pcm']) {
    it(`plays ${codec} as the same audio over RTP is played, holes and all`, () => {
      const packets = without(without(without(talk(100, { codec }), 60, 4), 30), 10);
      const [frames, rtp] = [play(framesOf(packets, codec)), play(packets)];
      expectSameSamples(frames.heard, rtp.heard);
      expect(frames.stats).to.deep.include({ packetsLost: 6, concealedSamples: 6 * 320, packetsByPayloadType: {} });
    });
  }

  it('conceals a hole straight after the first frame', () => {
    expect(play(framesOf(without(talk(20), 1), 'g722')).concealedMs).to.equal(20);
  });

  it('takes samples at 8 kHz in frames of any length, with timestamps in whole milliseconds or none', () => {
    const samples = vowel(2, 8000);
    const random = seededRandom(1);
    for (const isTimed of [true, false]) {
      const frames = [];
      for (let at = 0; at < samples.length; at += frames.at(-1).payload.length) {
        const frame = { codec: 'pcm', sampleRate: 8000, timestampMs: isTimed ? Math.round(at / 8) : undefined };
        frames.push({ payload: samples.subarray(at, at + 50 + Math.floor(400 * random())), frame, atMs: at / 8 });
      }
      const { stats } = play(frames, { sampleRate: 8000, minDelayMs: 200 });
      expect(stats).to.include({ jitterBufferEmittedCount: 16000, concealedSamples: 0, packetsLost: 0 });
    }
  });

  it('takes l16', () => {
    const samples = vowel(1, 16000);
    const payloads = split(Buffer.from(samples.slice().buffer).swap16(), 640);
    expectSameSamples(play(framesOf(talk(50, { payloads }), 'l16')).heard, samples);
  });

  it('puts a late frame in its place, and plays a repeated one once', () => {
    const frames = framesOf(tone(60, 440), 'pcmu');
    const { heard } = play(
      delay([...frames, frames[40]], (i) => (i === 20 || i === 60 ? 50 : 0)),
      { sampleRate: 8000, minDelayMs: 200 },
    );
    expectSameSamples(heard, plainDecode(frames, 'pcmu'));
  });

  it('plays a prompt again when its timestamps start again', () => {
    for (const [count, waitMs] of [
      [50, 0],
      [10, 2000],
    ]) {
      const prompt = framesOf(tone(count, 440), 'pcmu');
      const { stats } = play([...prompt, ...delay(prompt, () => 20 * count + waitMs)]);
      expect(stats.jitterBufferEmittedCount).to.equal(2 * count * 320);
    }
  });

  for (const options of [{}, { maxDelayMs: 400 }, { maxDelayMs: 5000 }]) {
    it(`takes a wait with no rush after it for a muted microphone, with ${JSON.stringify(options)}`, () => {
      for (const muteMs of [500, 3000, 8000]) {
        for (const timestampOf of [() => undefined, undefined]) {
          const frames = delay(framesOf(talk(300), 'g722', timestampOf), (i) => muteMs * Math.floor(i / 100));
          const { stats, delaysMs } = play(frames, options);
          expect(stats).to.include({ lateAudioMs: 0, lossEvents: 0, jitterBufferEmittedCount: 300 * 320 });
          expect(Math.max(...delaysMs)).to.be.at.most(60);
        }
      }
    });
  }

  for (const stallMs of [300, 1000, 1500, 4500]) {
    it(`by default loses no speech in a stall of ${stallMs} ms, and counts the wait as late`, () => {
      const frames = framesOf(talk(600), 'g722');
      const { stats } = play(
        frames.map((each) => ({ ...each, atMs: each.atMs < 2000 ? each.atMs : Math.max(each.atMs, 2000 + stallMs) })),
      );
      expect(stats.lateAudioMs).to.be.closeTo(stallMs, 60);
      expect(stats).to.include({ packetsDiscarded: 0, packetsLost: 0, jitterBufferEmittedCount: 600 * 320 });
    });
  }

  it('plays on through a wild timestamp, and through wild ones throughout', () => {
    const random = seededRandom(2);
    const wild = [NaN, Infinity, -1e300, 1e300, 2 ** 28, -5, 0, 1e15];
    const packets = tone(100, 440);
    const stamps = [
      ...wild.map(
        (ms) =>
          ({ atMs }) =>
            atMs === 1000 ? ms : atMs,
      ),
      () => 1e9 * random(),
    ];
    for (const timestampOf of stamps) {
      expectSameSamples(
        play(framesOf(packets, 'pcmu', timestampOf), { sampleRate: 8000 }).heard,
        plainDecode(packets, 'pcmu'),
      );
    }
  });

  it('never throws for any payload or timestamp, and holds a bounded amount', () => {
    const frame = fc.record({
      codec: fc.constantFrom('pcmu', 'g722', 'ilbc', 'pcm', 'l16'),
      timestampMs: fc.oneof(fc.double(), fc.nat(2000)),
    });
    const bytes = fc.oneof(fc.constantFrom(0, 38, 160, 8000, 40000), fc.nat(700));
    const survives = (steps) => {
      const receiver = new RtpReceiver({ concealment: 'wsola', maxDelayMs: 400, onWarning() {} });
      for (const [i, [info, length, isPulled]] of steps.entries()) {
        receiver.pushFrame(new Uint8Array(length).fill(i), info, 20 * i);
        if (isPulled) receiver.pull(20 * i);
        expect(receiver.bufferedMs).to.be.at.most(2500);
      }
      const { packetsReceived, rejected, packetsMissing } = receiver.stats;
      expect(packetsReceived + rejected.badPayloadLength).to.equal(steps.length);
      expect(packetsMissing).to.be.at.least(0);
    };
    fc.assert(fc.property(fc.array(fc.tuple(frame, bytes, fc.boolean()), { maxLength: 60, size: 'max' }), survives), {
      seed: 1,
    });
  });

  for (const [payload, frame, message] of [
    ['AAAA', { codec: 'pcmu' }, 'payload must be a Uint8Array'],
    [new Int16Array(160), { codec: 'l16' }, 'or for pcm an Int16Array'],
    [new Uint8Array(160), undefined, 'the description of a frame must be an object'],
    [new Uint8Array(160), { codec: 'opus' }, 'codec must be one of'],
    [new Uint8Array(160), { codec: 'pcmu', timestampMs: '20' }, 'timestampMs must be a number'],
    [new Uint8Array(160), { codec: 'pcmu', timestamp: 20 }, 'Unknown option "timestamp"'],
    [
      new Uint8Array(160),
      { codec: 'pcm', sampleRate: 44100 },
      'sampleRate must be 8000, 16000, 24000, 32000 or 48000 for pcm',
    ],
  ]) {
    it(`refuses bad arguments with ${message}`, () => {
      expect(() => new RtpReceiver().pushFrame(payload, frame, 0)).to.throw(message);
    });
  }
});
