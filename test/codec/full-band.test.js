// Linear audio at 24, 32 and 48 kHz.
import { expect } from 'chai';
import fc from 'fast-check';
import { createDecoder, listConcealers, RtpReceiver, RtpSender } from 'voxmend';
import { RecordingResampler, scratchArea } from '../../dist/internal/index.js';
import { concat, expectSameSamples, rms, seededRandom, snrDb, split, synthesise, vowel } from '../support/audio.js';

const RATES = [24000, 32000, 48000];
const isLost = (index) => index > 10 && [0, 7, 8].includes(index % 20);

function resample(samples, from, to) {
  const resampler = new RecordingResampler(from, to);
  return concat([resampler.process(samples).slice(), resampler.flush()]);
}

/** What lies above 8 kHz. */
function upperBandOf(samples, rate) {
  const lower = resample(resample(samples, rate, 16000), 16000, rate);
  return samples.map((sample, n) => sample - lower[n]);
}

/** A vowel, with a hiss above 8 kHz. */
function voice(rate) {
  const random = seededRandom(1);
  const hiss = upperBandOf(
    synthesise(2, rate, () => 1000 * (random() - 0.5)),
    rate,
  );
  return resample(vowel(2), 16000, rate).map((sample, n) => sample + hiss[n]);
}

function conceal(samples, sampleRate, { looksAhead = false, packetSamples = sampleRate / 50, ...options } = {}) {
  const decoder = createDecoder({ codec: 'pcm', sampleRate, ...options });
  const packets = split(samples, packetSamples);
  const frames = packets.map((packet, index) => {
    if (!isLost(index)) return decoder.decodeFrame(packet);
    const next = looksAhead && !isLost(index + 1) ? packets[index + 1] : null;
    return decoder.decodeFrame(null, { samples: packet.length, next });
  });
  return { packets, frames, out: concat(frames), stats: decoder.stats };
}

const loudest = (samples, rate) =>
  Math.max(
    ...split(samples, rate / 100)
      .slice(2, -2)
      .map(rms),
  );

for (const rate of RATES) {
  describe(`pcm at ${rate} Hz`, () => {
    let speech;
    before(() => (speech = voice(rate)));

    it('passes what arrived untouched, but for the packet after a gap, or with auto the 40 ms', () => {
      for (const concealment of ['auto', 'wsola', 'silence', 'dnn']) {
        const { packets, frames, stats } = conceal(speech, rate, { concealment });
        for (const [index, frame] of frames.entries()) {
          const isMended = isLost(index - 1) || (concealment === 'auto' && isLost(index - 2));
          if (!isLost(index) && !isMended) expectSameSamples(frame, packets[index]);
          if (isLost(index) && concealment === 'silence') expect(rms(frame)).to.equal(0);
        }
        expect(stats).to.include({ concealedPackets: 12, concealmentEvents: 8, concealedSamples: (12 * rate) / 50 });
        expect(stats).to.include({ decodedPackets: 88, totalSamples: 2 * rate, longestBurstSamples: rate / 25 });
      }
    });

    for (const looksAhead of [false, true]) {
      it(`conceals below 8 kHz within 1 dB as well as at 16 kHz, ${looksAhead ? 'with' : 'without'} next`, () => {
        const lower = resample(conceal(speech, rate, { looksAhead }).out, rate, 16000);
        const usual = conceal(vowel(2), 16000, { looksAhead }).out;
        expect(snrDb(vowel(2), lower)).to.be.above(snrDb(vowel(2), usual) - 1);
      });
    }

    it('fills the upper band to within 3 dB of its level, and never 1 dB above it', () => {
      const [before, after] = [speech, conceal(speech, rate).out].map((samples) => upperBandOf(samples, rate));
      const firstLost = split(after, rate / 50).filter((_, index) => isLost(index) && !isLost(index - 1));
      expect(rms(concat(firstLost)) / rms(before)).to.be.above(10 ** (-3 / 20));
      expect(loudest(after, rate) / loudest(before, rate)).to.be.below(10 ** (1 / 20));
    });

    it('carries a tone above 8 kHz on in phase, and fades it out in a long gap', () => {
      const tone = synthesise(1, rate, (seconds) => 8000 * Math.sin(2 * Math.PI * 10300 * seconds));
      const decoder = createDecoder({ codec: 'pcm', sampleRate: rate });
      decoder.decodeFrame(tone.subarray(0, rate / 2));
      const gap = decoder.decodeFrame(null, { samples: rate });
      expect(snrDb(tone.subarray(rate / 2, rate / 2 + rate / 50), gap.subarray(0, rate / 50))).to.be.above(10);
      expect(rms(gap.subarray(rate / 2))).to.be.below(10);
    });

    it('adds no click above 8 kHz that comes within 40 dB of a call that has nothing there', () => {
      const plain = resample(vowel(2), 16000, rate);
      const added = upperBandOf(conceal(plain, rate).out, rate);
      expect(loudest(added, rate) / loudest(plain, rate)).to.be.below(0.01);
    });

    it('takes packets and gaps of any length, in any order, whatever the scratch area holds', () => {
      const peak = speech.reduce((most, sample) => Math.max(most, Math.abs(sample)));
      const length = fc.oneof(fc.integer({ min: 1, max: 8 }), fc.integer({ min: 1, max: 2000 }), fc.constant(rate));
      const step = fc.record({ lost: fc.boolean(), length, next: fc.option(length), samplesBeforeNext: fc.nat(3000) });
      const property = fc.property(
        fc.constantFrom('auto', 'wsola'),
        fc.array(step, { maxLength: 8 }),
        (concealment, steps) => {
          const [one, other] = [0, 0xff].map((garbage) => {
            const decoder = createDecoder({ codec: 'pcm', sampleRate: rate, concealment });
            return steps.map(({ lost, length, next, samplesBeforeNext }) => {
              scratchArea.bytes.fill(garbage);
              if (!lost) return decoder.decodeFrame(speech.subarray(0, length));
              const ahead = next ? { next: speech.subarray(0, next), samplesBeforeNext } : {};
              return decoder.decodeFrame(null, { samples: length, ...ahead });
            });
          });
          expect(one.map((frame) => frame.length)).to.eql(steps.map((each) => each.length));
          expectSameSamples(concat(one), concat(other));
          expect(concat(one).every((sample) => Math.abs(sample) < 3 * peak)).to.equal(true);
        },
      );
      fc.assert(property, { seed: 1, numRuns: 25 });
    });

    it('goes from a sender to a receiver as L16, whole, and with its losses concealed', () => {
      const sdp = `m=audio 4000 RTP/AVP 96\na=rtpmap:96 L16/${rate}`;
      for (const loses of [false, true]) {
        const [sender, receiver] = [RtpSender, RtpReceiver].map((Side) => new Side({ sdp, sampleRate: rate }));
        sender.write(speech);
        const frames = Array.from({ length: 102 }, (_, index) => {
          const datagram = sender.pull(20 * index);
          if (datagram && !(loses && isLost(index))) receiver.push(datagram, 20 * index);
          return receiver.pull(20 * index);
        }).slice(2);
        if (!loses) expectSameSamples(concat(frames), speech);
        expect(receiver.stats).to.include({ packetsLost: loses ? 12 : 0, rtpClockRate: rate });
        for (const frame of frames) expect(rms(frame)).to.be.above(rms(speech) / 4);
      }
    });
  });
}

describe('pcm above 16 kHz', () => {
  it('has every concealer that it has at 16 kHz', () => {
    for (const concealment of listConcealers('pcm')) {
      const decoder = createDecoder({ codec: 'pcm', sampleRate: 48000, concealment });
      decoder.decodeFrame(vowel(0.3, 48000));
      expect(rms(decoder.decodeFrame(null, { samples: 960 })) > 100, concealment).to.equal(concealment !== 'silence');
    }
  });

  it('refuses other rates, and more than a second', () => {
    expect(() => createDecoder({ codec: 'pcm', sampleRate: 44100 })).to.throw(/8000, 16000, 24000, 32000 or 48000/);
    const decoder = createDecoder({ codec: 'pcm', sampleRate: 48000 });
    expect(() => decoder.decodeFrame(new Int16Array(48001))).to.throw(/1000 ms at any rate/);
    expect(() => decoder.decodeFrame(null, { samples: 48001 })).to.throw(/1000 ms at any rate/);
  });
});
