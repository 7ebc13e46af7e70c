// `auto` with every packet length and bit rate, and with `next` right and wrong.
import { expect } from 'chai';
import { createDecoder } from 'voxmend';
import { concat, decodePackets, encodePackets, expectSameSamples, rms, snrDb, split } from '../../support/audio.js';
import { sampleRateOf } from '../../support/catalogue.js';
import { burstyLosses, sampleSpeech, SIGNALS } from './support.js';

/** The RMS difference in dB between the levels of 5 ms pieces, which does not depend on phase. */
function envelopeErrorDb(plain, decoded, sampleRate) {
  const levels = (samples) => split(samples, sampleRate / 200).map((piece) => 20 * Math.log10(rms(piece) + 100));
  const heard = levels(decoded);
  return rms(levels(plain).map((level, index) => level - heard[index]));
}

/** The envelope's error for the baseline, for `auto`, and for `auto` with `next`. */
function errorsOf(options, frameMs, baseline) {
  const sampleRate = sampleRateOf(options.codec);
  const speech = sampleSpeech(sampleRate);
  const packets = encodePackets(options.codec, concat([speech, speech, speech]), frameMs);
  const lost = burstyLosses(packets.length, frameMs);
  const plain = decodePackets(options, packets);
  const errorOf = (concealment, lookahead) => {
    const decoded = decodePackets({ ...options, concealment }, packets, (index) => lost[index], { lookahead });
    return envelopeErrorDb(plain, decoded, sampleRate);
  };
  return [errorOf(baseline, false), errorOf('auto', false), errorOf('auto', true)];
}

describe("auto follows the speech's level better than the baseline, and better still with next", () => {
  const cases = [
    ...[10, 20, 30, 40, 60].map((frameMs) => [{ codec: 'g722' }, frameMs, 'appendix-iv']),
    ...[56000, 48000].map((bitrate) => [{ codec: 'g722', bitrate }, 20, 'appendix-iv']),
    ...['pcm', 'pcmu', 'pcma'].flatMap((codec) => [10, 30].map((frameMs) => [{ codec }, frameMs, 'wsola'])),
  ];
  for (const [options, frameMs, baseline] of cases) {
    it(`${Object.values(options).join(' at ')} in ${frameMs} ms packets`, () => {
      const [ofBaseline, ofAuto, withNext] = errorsOf(options, frameMs, baseline);
      expect(ofAuto).to.be.below(ofBaseline);
      expect(withNext).to.be.below(ofAuto);
    });
  }
});

describe('a wrong next', () => {
  const LOST = 40;

  for (const codec of ['g722', 'pcm', 'pcmu']) {
    it(`is forgotten by ${codec}`, () => {
      const sampleRate = sampleRateOf(codec);
      const packets = encodePackets(codec, sampleSpeech(sampleRate));
      const next = encodePackets(codec, SIGNALS['full-scale noise'](sampleRate))[10];
      const decoder = createDecoder({ codec });
      const decoded = concat(packets.map((packet, n) => decoder.decodeFrame(n === LOST ? null : packet, { next })));
      const plain = decodePackets({ codec }, packets);

      // ADPCM only converges. The other codecs have no state, so they are exact after the repair's 40 ms.
      const from = (LOST + (codec === 'g722' ? 11 : 3)) * (sampleRate / 50);
      if (codec === 'g722') expect(snrDb(plain.subarray(from), decoded.subarray(from))).to.be.above(40);
      else expectSameSamples(decoded.subarray(from), plain.subarray(from));
    });
  }
});
