// What `auto` never does, in particular situations. level-bound.test.js searches for the rest.
import { expect } from 'chai';
import { createDecoder } from 'voxmend';
import { concat, decodePackets, encodePackets, rms, synthesise } from '../../support/audio.js';
import { CODECS, sampleRateOf } from '../../support/catalogue.js';
import { levelsDb, sampleSpeech, sine, SOUNDS, speechThenPause, wildModel } from './support.js';

/** −70 dBov, below which a rise is not heard. */
const FLOOR_DB = 20;

for (const codec of CODECS) {
  const rate = sampleRateOf(codec);
  const frame = rate / 50;
  const span = (samples, fromPacket, toPacket) => samples.subarray(fromPacket * frame, toPacket * frame);
  const gainDb = (samples, reference) => 20 * Math.log10(rms(samples) / rms(reference));

  describe(`auto's safety for ${codec}`, () => {
    it('conceals within 4 dB of the loudest 10 ms at the start of a loss, even with a wild model', () => {
      const model = wildModel();
      for (const [sound, make] of Object.entries(SOUNDS)) {
        const packets = encodePackets(codec, make(rate)).slice(0, 140);
        const sent = levelsDb(decodePackets({ codec }, packets), frame / 2);
        const decoded = decodePackets({ codec, model }, packets, (index) => index >= 125);
        const heard = levelsDb(span(decoded, 125, 140), frame);
        expect(Math.max(...heard) - Math.max(FLOOR_DB, ...sent.slice(246, 252)), sound).to.be.below(4);
      }
    });

    it('is at most 3 dB above a pause in which 200 ms are lost', () => {
      for (let seed = 1; seed <= 12; seed++) {
        const packets = encodePackets(codec, speechThenPause(rate, 10 * seed, seed));
        const first = 112 + seed;
        const [plain, decoded] = [0, 10].map((lost) =>
          decodePackets({ codec }, packets, (n) => n >= first && n < first + lost),
        );
        expect(gainDb(span(decoded, first, first + 10), span(plain, 110, 200))).to.be.within(-9, 3);
      }
    });

    it("fades a long burst to the call's background, and to silence by 5 s", () => {
      const audio = speechThenPause(rate, 60, 1, 3);
      const packets = encodePackets(codec, concat([audio, audio]));
      const decoder = createDecoder({ codec });
      const heard = concat(packets.slice(0, 180).map((packet) => decoder.decodeFrame(packet)));
      const burst = concat(Array.from({ length: 275 }, () => decoder.decodeFrame(null)));
      expect(gainDb(span(burst, 30, 150), span(heard, 110, 150))).to.be.within(-5, 1);
      expect(rms(span(burst, 252, 275))).to.equal(0);
    });

    it('has no offset in a long burst', () => {
      const packets = encodePackets(codec, sampleSpeech(rate));
      for (let first = 20; first < 170; first += 10) {
        const decoded = decodePackets({ codec }, packets.slice(0, first + 20), (index) => index >= first);
        const burst = span(decoded, first + 2, first + 20);
        const offset = burst.reduce((sum, sample) => sum + sample, 0) / burst.length;
        expect(Math.abs(offset), `from packet ${first}`).to.be.below(1 + 0.05 * rms(span(decoded, first - 2, first)));
      }
    });
  });
}

describe("auto's level around a tone", () => {
  function excessDb(codec, audio, isLost, lookahead) {
    const packets = encodePackets(codec, audio);
    const loudest = (lost) =>
      Math.max(...levelsDb(decodePackets({ codec }, packets, lost, { lookahead }), sampleRateOf(codec) / 50));
    return loudest(isLost) - loudest(() => false);
  }

  for (const lookahead of [false, true]) {
    const title = lookahead ? 'with next' : 'without next';

    it(`is within 3 dB when iLBC loses the 40 ms before it, ${title}`, () => {
      for (const hertz of [425, 700, 1000, 2100]) {
        for (let start = 0.96; start < 1.02; start += 0.004) {
          const audio = synthesise(1.4, 8000, (time) => (time < start ? 0 : 8000 * sine(hertz, time)));
          const excess = excessDb('ilbc', audio, (index) => index === 48 || index === 49, lookahead);
          expect(excess, `${hertz} Hz from ${start} s`).to.be.below(3);
        }
      }
    });

    it(`is within 3 dB when G.722 loses every other packet of it, ${title}`, () => {
      for (const [hertz, peak, first] of [350, 425, 1000].flatMap((f) => [
        [f, 1000, 1],
        [f, 8000, 1],
        [f, 8000, 25],
      ])) {
        const audio = synthesise(3, 16000, (time) => peak * sine(hertz, time));
        const excess = excessDb('g722', audio, (index) => index >= first && index % 2 === 1, lookahead);
        expect(excess, `${hertz} Hz at ${peak}`).to.be.within(-3, 3);
      }
    });
  }
});
