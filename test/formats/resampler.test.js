import { expect } from 'chai';
import fc from 'fast-check';
import { RecordingResampler, Resampler } from '../../dist/internal/index.js';
import { concat, expectSameSamples, rms, snrDb, split, synthesise, vowel } from '../support/audio.js';

const tone = (hertz, rate, delaySeconds = 0) =>
  synthesise(0.25, rate, (time) => 20000 * Math.sin(2 * Math.PI * hertz * (time - delaySeconds)));
const middle = (samples) => samples.subarray(samples.length >> 2, -(samples.length >> 2));

function convert(samples, from, to, blockSamples = samples.length) {
  const resampler = new RecordingResampler(from, to);
  return concat([...split(samples, blockSamples).map((block) => resampler.process(block).slice()), resampler.flush()]);
}

describe('the resampler', () => {
  for (const from of [8000, 11025, 22050, 22254, 44100, 48000, 384000]) {
    it(`turns a recorded tone at ${from} Hz into the same tone at 16000 Hz, with no delay`, () => {
      expect(snrDb(middle(tone(3400, 16000)), middle(convert(tone(3400, from), from, 16000)))).to.be.above(70);
    });
  }

  for (const [from, to] of [
    [16000, 8000],
    [11025, 8000],
    [19000, 16000],
    [22050, 16000],
    [44100, 16000],
    [48000, 8000],
    [96001, 16000],
  ]) {
    it(`from ${from} to ${to} Hz, keeps 92% of the band and leaves all above it 80 dB down`, () => {
      for (let step = 0; step < 12; step++) {
        const [kept, removed] = [(0.46 * to * (step + 1)) / 12, 0.505 * to + ((0.49 * from - 0.505 * to) * step) / 11];
        expect(snrDb(middle(tone(kept, to)), middle(convert(tone(kept, from), from, to))), kept).to.be.above(70);
        expect(rms(middle(convert(tone(removed, from), from, to))), removed).to.be.below(1.4);
      }
    });
  }

  for (const [from, to] of [
    [8000, 16000],
    [16000, 8000],
    [8000, 48000],
    [16000, 44100],
  ]) {
    it(`gives a live frame for a frame from ${from} to ${to} Hz, at most 2 ms late`, () => {
      const resampler = new Resampler(from, to);
      const out = new Int16Array(to / 4);
      split(tone(3000, from), from / 100).forEach((frame, index) => {
        expect(resampler.process(frame, out, (index * to) / 100)).to.equal(to / 100);
      });
      expect(resampler.delaySamples / from).to.be.at.most(0.002);
      expect(snrDb(middle(tone(3000, to, resampler.delaySamples / from)), middle(out))).to.be.above(70);
    });
  }

  it('gives the exact length, and the same samples however the input is cut', () => {
    const speech = vowel(1.5);
    const rate = fc.constantFrom(4000, 8000, 11127, 16000, 44100, 96000);
    const sizes = [fc.integer({ min: 1, max: speech.length }), fc.integer({ min: 1, max: 700 })];
    const property = fc.property(rate, rate, ...sizes, (from, to, length, blockSamples) => {
      const whole = convert(speech.subarray(0, length), from, to);
      expect(whole.length).to.equal(Math.ceil((length * to) / from));
      expectSameSamples(convert(speech.subarray(0, length), from, to, blockSamples), whole);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('refuses a rate out of range', () => {
    expect(() => new Resampler(100, 8000)).to.throw('sampleRate must be a whole number from 4000 to 384000');
  });
});
