import { expect } from 'chai';
import { rms } from '../../support/audio.js';
import { play, record, shift, talk } from '../calls.js';

describe('comfort noise', () => {
  /** A second of speech, two of noise, and a second of speech. */
  function withNoise(payload) {
    const packets = shift(talk(101), 51, { timestamp: 8 * 1980, atMs: 1980 });
    return packets.with(50, { ...packets[50], type: 13, payload });
  }

  const levelDbov = (samples) => 20 * Math.log10(rms(samples) / 32767);
  const neighbourCorrelation = (samples) =>
    samples.reduce((sum, sample, n) => sum + sample * (samples[n - 1] ?? 0), 0) / (samples.length * rms(samples) ** 2);

  for (const [name, payload, correlation] of [
    ['white', [40], 0],
    ['low-pass', [40, 25], 0.8],
    ['resonant', [40, 50, 230, 127, 110], 0.6],
  ]) {
    it(`fills a pause with ${name} noise at the sender's level`, () => {
      const live = play(withNoise(payload));
      expect([live.msOf('comfort-noise'), live.concealedMs, live.stats.comfortNoiseSamples]).to.deep.equal([
        2000, 0, 32000,
      ]);
      const { audio, ms } = record(withNoise(payload));
      expect(ms).to.equal(4000);
      for (const noise of [live.heard, audio].map((samples) => samples.subarray(17000, 48000))) {
        expect(levelDbov(noise)).to.be.closeTo(-40, 0.5);
        expect(neighbourCorrelation(noise)).to.be.closeTo(correlation, 0.03);
      }
    });
  }

  for (const [name, byte, ceilingDbov] of [
    ['a loud call', 0x80, -22],
    ['a quiet call', 0xd0, 20 * Math.log10(876 / 32767)],
    ['a silent call', 0xff, -60],
  ]) {
    it(`is held to ${ceilingDbov.toFixed()} dBov in ${name}, when the sender asks for full scale`, () => {
      const payload = new Uint8Array(160).fill(byte);
      const packets = withNoise([0]).map((each) => (each.type === 13 ? each : { ...each, type: 0, payload }));
      const rate = { sampleRate: 8000 };
      for (const audio of [play(packets, rate).heard, record(packets, rate).audio]) {
        expect(levelDbov(audio.subarray(8500, 23500))).to.be.closeTo(ceilingDbov, 0.3);
      }
    });
  }

  it('restarts speech at normal delay when the clock drifts during the noise', () => {
    for (const driftMs of [150, -150]) {
      const live = play(
        shift(withNoise([50]), 51, { atMs: driftMs }).map((each, i) => ({ ...each, marker: i === 51 })),
      );
      expect(live.delaysMs.at(-1)).to.be.within(37, 60);
      expect([live.stats.packetsDiscarded, live.stats.jitterBufferEmittedCount]).to.deep.equal([0, 32000]);
    }
  });
});
