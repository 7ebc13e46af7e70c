// `auto` with a host that knows a gap's length and what follows it.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { createDecoder } from 'voxmend';
import {
  concat,
  decodeAhead,
  decodePackets,
  encodePackets,
  expectSameSamples,
  rms,
  split,
  vowel,
} from '../../support/audio.js';
import { CODECS, sampleRateOf } from '../../support/catalogue.js';
import { levelsDb, sampleSpeech } from './support.js';

const SECOND_VERSION = readFileSync(new URL('../../released/auto-2.vxm', import.meta.url));

for (const codec of CODECS) {
  const rate = sampleRateOf(codec);
  const frame = rate / 50;
  const speech = encodePackets(codec, sampleSpeech(rate));
  const without = (packets, isLost) => packets.map((packet, index) => (isLost(index) ? null : packet));

  describe(`a whole gap of ${codec}`, () => {
    it('gives the same samples in one call as a packet at a time', () => {
      const decoder = createDecoder({ codec });
      const atOnce = concat([
        ...speech.slice(0, 40).map((packet) => decoder.decodeFrame(packet)),
        decoder.decodeFrame(null, { samples: 3 * frame, next: concat(speech.slice(43, 47)) }),
        ...speech.slice(43).map((packet) => decoder.decodeFrame(packet)),
      ]);
      const arrived = without(speech, (index) => index >= 40 && index < 43);
      expectSameSamples(atOnce, decodeAhead(createDecoder({ codec }), arrived, frame, 4));
    });

    it('takes no notice of more than 80 ms of next, or of one that is over 100 ms off', () => {
      const conceal = (packets, samplesBeforeNext) => {
        const decoder = createDecoder({ codec });
        decoder.decodeFrame(concat(speech.slice(0, 40)));
        return decoder.decodeFrame(null, { next: Buffer.concat(speech.slice(41, 41 + packets)), samplesBeforeNext });
      };
      expectSameSamples(conceal(40, 0), conceal(4, 0));
      expectSameSamples(conceal(4, 6 * frame), conceal(0, 0));
      expectSameSamples(conceal(4, 2 ** 31 - 1), conceal(0, 0));
    });

    it('swells toward a louder sound after it, before its last packet', () => {
      const packets = encodePackets(codec, concat([vowel(0.4, rate, 1000), vowel(0.2, rate, 4000)]));
      const arrived = without(packets, (index) => index >= 17 && index < 20);
      const [blind, told] = [0, 4].map((ahead) =>
        rms(decodeAhead(createDecoder({ codec }), arrived, frame, ahead).subarray(18 * frame, 19 * frame)),
      );
      expect(20 * Math.log10(told / blind)).to.be.above(1);
    });

    it("follows the speech's level better with the repair than with the model before it", () => {
      const sent = levelsDb(decodePackets({ codec }, speech), frame / 2);
      const errorDb = (model) =>
        rms(
          [3, 5, 7].flatMap((offset) => {
            const arrived = without(speech, (index) => (index + offset) % 8 < 3);
            const heard = levelsDb(decodeAhead(createDecoder({ codec, model }), arrived, frame, 4), frame / 2);
            return heard.map((level, piece) => Math.max(level, 40) - Math.max(sent[piece], 40));
          }),
        );
      expect(errorDb(undefined)).to.be.below(errorDb(SECOND_VERSION));
    });

    if (codec === 'g722' || codec === 'ilbc') return;

    it('leaves all that was received as it was, but for the 40 ms after the gap', () => {
      const arrived = without(speech, (index) => index % 10 >= 8);
      const [plain, decoded] = [
        decodePackets({ codec }, speech),
        decodeAhead(createDecoder({ codec }), arrived, frame, 4),
      ].map((samples) => concat(split(samples, frame).filter((_, index) => index % 10 >= 2 && index % 10 < 8)));
      expectSameSamples(decoded, plain);
    });
  });
}

describe('samplesBeforeNext', () => {
  it('is refused unless it is a whole number from 0', () => {
    const decoder = createDecoder({ codec: 'g722' });
    for (const samplesBeforeNext of [-1, 0.5, NaN, 2 ** 31]) {
      expect(() => decoder.decodeFrame(null, { samplesBeforeNext })).to.throw(RangeError, /samplesBeforeNext/);
    }
    expect(() => decoder.decodeFrame(null, { samplesBeforeNext: '320' })).to.throw(TypeError);
  });
});
