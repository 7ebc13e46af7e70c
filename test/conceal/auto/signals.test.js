// `auto` on everything that a call may carry. Levels are compared with the same packets decoded without loss.
import { expect } from 'chai';
import { decodePackets, encodePackets, expectSameSamples, rms, snrDb, split, synthesise } from '../../support/audio.js';
import { sampleRateOf } from '../../support/catalogue.js';
import { burstyLosses, sampleSpeech, SIGNALS, worstExcessDb } from './support.js';

/** A-law takes the same path as µ-law. */
const CODECS = ['g722', 'ilbc', 'pcm', 'pcmu'];

/** The share of a frame's power in its strongest of 64 frequencies, which is near 1 for a whistle. */
function strongestShare(frame) {
  const powers = Array.from({ length: 64 }, (_, bin) =>
    split(frame, 128).reduce((total, part) => {
      const along = (wave) => part.reduce((sum, sample, n) => sum + sample * wave((Math.PI * bin * n) / 64), 0);
      return total + along(Math.cos) ** 2 + along(Math.sin) ** 2;
    }, 0),
  );
  return Math.max(...powers) / powers.reduce((sum, power) => sum + power);
}

for (const codec of CODECS) {
  const sampleRate = sampleRateOf(codec);
  const frame = sampleRate / 50;

  describe(`auto for ${codec}`, () => {
    for (const [name, make] of Object.entries(SIGNALS)) {
      describe(`on ${name}`, () => {
        let packets, plain;
        before(() => {
          packets = encodePackets(codec, make(sampleRate));
          plain = decodePackets({ codec, concealment: 'silence' }, packets);
        });

        it('is never 6 dB louder than the sound around a loss', () => {
          for (const lookahead of [false, true]) {
            const lost = burstyLosses(packets.length, 20);
            const decoded = decodePackets({ codec }, packets, (index) => lost[index], { lookahead });
            expect(worstExcessDb(decoded, plain, sampleRate)).to.be.below(6);
          }
        });

        it('is 10 dB down from 300 ms into a burst, and comes back to the plain decode', () => {
          const decoded = decodePackets({ codec }, packets, (index) => index >= 32 && index < 100);
          const loudest = Math.max(...split(plain.subarray(0, 32 * frame), frame).map(rms));
          expect(rms(decoded.subarray(47 * frame, 100 * frame))).to.be.below(loudest / Math.sqrt(10));
          expect(snrDb(plain.subarray(150 * frame), decoded.subarray(150 * frame))).to.be.above(30);
        });
      });
    }

    it('keeps silence silent', () => {
      const packets = encodePackets(codec, new Int16Array(2 * sampleRate));
      const lost = burstyLosses(packets.length, 20);
      const decoded = decodePackets({ codec }, packets, (index) => lost[index], { lookahead: true });
      // G.722 codes silence as an idle pattern, which a predictor that is out of step turns into faint noise.
      // iLBC decodes it as single steps.
      expect(Math.max(...decoded.map(Math.abs))).to.be.at.most({ g722: 60, ilbc: 1 }[codec] ?? 0);
    });

    it('does not turn noise into a whistle', () => {
      const packets = encodePackets(codec, SIGNALS.noise(sampleRate));
      for (const first of [20, 60, 100, 140]) {
        const decoded = decodePackets({ codec }, packets, (index) => index >= first && index < first + 12);
        expect(strongestShare(decoded.subarray((first + 2) * frame, (first + 12) * frame))).to.be.below(0.15);
      }
    });

    it('carries a steady tone through a lost packet in phase', () => {
      const packets = encodePackets(codec, SIGNALS['a 425 Hz tone'](sampleRate));
      const [plain, decoded] = [-1, 50].map((lost) => decodePackets({ codec }, packets, (index) => index === lost));
      const gap = [50 * frame, 51 * frame];
      expect(snrDb(plain.subarray(...gap), decoded.subarray(...gap))).to.be.above(10);
    });

    it('gives zeros for a loss before any packet', () => {
      const packets = encodePackets(
        codec,
        synthesise(0.1, sampleRate, () => 0),
      );
      expect(rms(decodePackets({ codec }, packets, () => true))).to.equal(0);
    });

    it('gives the plain decode when nothing is lost', () => {
      const packets = encodePackets(codec, sampleSpeech(sampleRate));
      expectSameSamples(decodePackets({ codec }, packets), decodePackets({ codec, concealment: 'silence' }, packets));
    });
  });
}
