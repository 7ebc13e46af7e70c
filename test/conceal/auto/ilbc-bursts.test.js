// How iLBC's own concealers behave within a burst and after it.
import { expect } from 'chai';
import { createDecoder } from 'voxmend';
import {
  concat,
  decodeAhead,
  decodePackets,
  encodePackets,
  expectSameSamples,
  rms,
  snrDb,
} from '../../support/audio.js';
import { MODES, vowelFrames } from '../../codec/ilbc/support.js';

const levelDb = (samples, reference) => 20 * Math.log10(rms(samples) / rms(reference));
const span = (samples, fromMs, toMs) => samples.subarray(8 * fromMs, 8 * toMs);

for (const { frameMs, frameSamples, delay } of MODES) {
  const frames = vowelFrames(frameMs, 2400 / frameMs);
  const burst = (fromMs, toMs) => (index) => index * frameMs >= fromMs && index * frameMs < toMs;

  for (const enhancer of [true, false]) {
    const options = (concealment) => ({ codec: 'ilbc', frameMs, enhancer, concealment });
    const decode = (concealment, isLost, more) => decodePackets(options(concealment), frames, isLost, more);
    const setting = `at ${frameMs} ms, ${enhancer ? 'with' : 'without'} the enhancer`;

    for (const concealment of ['auto', 'supervector', 'mixed']) {
      describe(`a burst of iLBC with ${concealment} ${setting}`, () => {
        // `auto` fades much sooner, toward a background that a steady vowel does not have.
        const [heardMs, silentMs] = concealment === 'auto' ? [200, 320] : [800, 1050];

        it(`is heard until ${heardMs} ms, within 3 dB above and 18 below the speech, and is silent from ${silentMs} ms`, () => {
          const decoded = decode(concealment, burst(600, 2400));
          for (let ms = 600; ms < 600 + heardMs; ms += 100) {
            expect(levelDb(span(decoded, ms, ms + 100), span(decoded, 0, 600)), `at ${ms} ms`).to.be.within(-18, 3);
          }
          expect(rms(span(decoded, 600 + silentMs, 2400))).to.equal(0);
        });

        it('leaves the decoder ready for the next good frame', () => {
          const clean = decode(concealment);
          for (const endMs of [660, 900, 1980]) {
            const decoded = decode(concealment, burst(600, endMs));
            const after = (samples, fromMs, toMs) => span(samples, endMs + fromMs, endMs + toMs);
            expect(levelDb(after(decoded, 0, 30), after(clean, 0, 30))).to.be.within(-9, 6);
            expect(snrDb(after(clean, 30, 90), after(decoded, 30, 90))).to.be.above(12);
            expect(snrDb(after(clean, 150, 300), after(decoded, 150, 300))).to.be.above(60);
          }
        });

        it('is silent before the first packet', () => {
          expect(rms(span(decode(concealment, burst(0, 300)), 0, 300))).to.equal(0);
        });

        it('stays below -50 dBov on a line that was muted after speech', () => {
          const muted = encodePackets('ilbc', new Int16Array(2400), frameMs);
          const decoder = createDecoder(options(concealment));
          for (const frame of [...frames.slice(0, 20), ...muted]) decoder.decodeFrame(frame);
          expect(rms(decoder.decodeFrame(null, { samples: 4800 }))).to.be.below(100);
        });

        it('is the same in packets of one frame and of three', () => {
          const packets = Array.from({ length: 20 }, (_, i) => concat(frames.slice(3 * i, 3 * i + 3)));
          const isLost = (index) => index >= 5 && index < 9;
          const arrived = packets.map((packet, index) => (isLost(index) ? null : packet));
          const arrivedSingly = frames.map((frame, index) => (isLost(Math.floor(index / 3)) ? null : frame));
          const single = decodeAhead(createDecoder(options(concealment)), arrivedSingly, frameSamples, 3);
          const triple = decodeAhead(createDecoder(options(concealment)), arrived, 3 * frameSamples, 1);
          expectSameSamples(triple, single.subarray(0, triple.length));
        });
      });
    }

    describe(`iLBC's mixed ${setting}`, () => {
      it('is rfc3951 for bursts of two frames', () => {
        const isLost = (index) => index % 7 >= 5;
        expectSameSamples(decode('mixed', isLost), decode('rfc3951', isLost));
      });

      it('goes over to what supervector plays from the third frame on', () => {
        const [mixed, supervector, rfc] = ['mixed', 'supervector', 'rfc3951'].map((name) =>
          decode(name, (index) => index >= 10),
        );
        const part = (samples, from, to) => samples.subarray(from * frameSamples, to * frameSamples);
        expectSameSamples(part(mixed, 0, 12), part(rfc, 0, 12));
        expect(snrDb(part(rfc, 12, 13), part(mixed, 12, 13))).to.be.below(20);
        expect(snrDb(part(supervector, 18, 24), part(mixed, 18, 24))).to.be.above(40);
      });
    });

    describe(`iLBC's auto ${setting}`, () => {
      it("keeps to a vowel's waveform, with next and without", () => {
        const snrOf = (concealment, lookahead) =>
          snrDb(
            decode(concealment),
            decode(concealment, (index) => index % 6 === 5, { lookahead }),
          );
        for (const lookahead of [false, true]) expect(snrOf('auto', lookahead)).to.be.above(snrOf('silence') + 5);
      });

      it('holds a vowel at a steady level from the second lost frame to 180 ms', () => {
        const faint = vowelFrames(frameMs, 600 / frameMs, 100);
        const decoded = decodePackets(options('auto'), [...faint, ...frames], burst(900, 1500));
        expect(levelDb(span(decoded, 1040, 1080), span(decoded, 940, 980))).to.be.within(-1.5, 1.5);
      });

      it('leads up to an onset that next shows', () => {
        const onset = [...vowelFrames(frameMs, 10, 100), ...frames.slice(10, 13)];
        const [blind, told] = [false, true].map((lookahead) => {
          const decoded = decodePackets(options('auto'), onset, (index) => index === 10, { lookahead });
          return decoded.subarray(10 * frameSamples, 11 * frameSamples);
        });
        expect(levelDb(told, blind)).to.be.above(6);
      });

      it('ignores a next that it could not decode, or that is of the other mode', () => {
        const conceal = (next) => {
          const decoder = createDecoder(options('auto'));
          decoder.decodeFrame(concat(frames.slice(0, 10)));
          return concat([decoder.decodeFrame(null, { next }), decoder.decodeFrame(frames[11])]);
        };
        expectSameSamples(conceal(new Uint8Array(frames[0].length)), conceal());
        expectSameSamples(conceal(vowelFrames(50 - frameMs, 1)[0]), conceal());
      });

      if (enhancer) {
        it('plays the received speech that the enhancer still holds', () => {
          const held = (samples) => samples.subarray(10 * frameSamples, 10 * frameSamples + delay);
          expect(snrDb(held(decode('auto')), held(decode('auto', (index) => index === 10)))).to.be.above(12);
        });
      }
    });
  }
}
