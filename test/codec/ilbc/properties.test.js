// Seeded properties over payloads and losses, for every concealer.
import { expect } from 'chai';
import fc from 'fast-check';
import { createDecoder, createEncoder, listConcealers } from 'voxmend';
import { scratchArea } from '../../../dist/internal/index.js';
import { concat, decodePackets, expectSameSamples, snrDb } from '../../support/audio.js';
import { MODES, vowelFrames } from './support.js';

const RUNS = { seed: 3951, numRuns: 40 };

/** Random bytes, or a run of one byte, which reaches the extremes of every field. Most have the empty flag clear. */
function anyFrame(bytes) {
  const random = fc.uint8Array({ minLength: bytes, maxLength: bytes });
  const uniform = fc.integer({ min: 0, max: 255 }).map((byte) => new Uint8Array(bytes).fill(byte));
  const unflagged = fc.oneof(random, uniform).map((frame) => frame.with(-1, frame.at(-1) & 0xfe));
  return fc.oneof({ arbitrary: unflagged, weight: 7 }, { arbitrary: random, weight: 1 });
}

const anyPacket = fc.oneof(
  ...MODES.map(({ frameBytes }) => fc.array(anyFrame(frameBytes), { minLength: 1, maxLength: 3 }).map(concat)),
);
/** Packets of either mode and losses, each with a hint of what is next that may be false. */
const anyCalls = fc.array(fc.record({ payload: fc.option(anyPacket, { freq: 3 }), next: fc.option(anyPacket) }), {
  minLength: 1,
  maxLength: 30,
  size: 'max',
});

function play(decoder, calls, beforeEach = () => {}) {
  return concat(
    calls.map(({ payload, next }) => {
      beforeEach();
      return decoder.decodeFrame(payload, { next });
    }),
  );
}

for (const concealment of listConcealers('ilbc')) {
  describe(`iLBC properties with ${concealment}`, () => {
    const speech = vowelFrames(20, 40);
    const options = (enhancer) => ({ codec: 'ilbc', concealment, enhancer });

    it('returns to the clean decode after any payloads and losses', () => {
      const property = fc.property(anyCalls, fc.boolean(), (calls, enhancer) => {
        const decoder = createDecoder(options(enhancer));
        play(decoder, calls);
        const tail = decoder.decodeFrame(concat(speech)).subarray(-1600);
        expect(snrDb(decodePackets(options(enhancer), speech).subarray(-1600), tail)).to.be.above(60);
      });
      fc.assert(property, RUNS);
    });

    it('gives the same samples whatever was left in the scratch area, NaN included', () => {
      const property = fc.property(anyCalls, fc.boolean(), (calls, enhancer) => {
        const [zeros, nans] = [0, 0xff].map((byte) =>
          play(createDecoder(options(enhancer)), calls, () => scratchArea.bytes.fill(byte)),
        );
        expectSameSamples(nans, zeros);
      });
      fc.assert(property, RUNS);
    });

    it('accounts for every sample', () => {
      const property = fc.property(anyCalls, (calls) => {
        const decoder = createDecoder(options(true));
        const { length } = play(decoder, calls);
        const lost = calls.filter(({ payload }) => !payload).length;
        expect(decoder.stats).to.include({
          totalSamples: length,
          concealedPackets: lost,
          decodedPackets: calls.length - lost,
        });
        expect(decoder.stats.concealedSamples).to.be.within(160 * (lost + decoder.stats.invalidFrames), length);
      });
      fc.assert(property, RUNS);
    });

    it('is exactly the plain decode when nothing is lost', () => {
      const property = fc.property(
        fc.constantFrom(20, 30),
        fc.boolean(),
        fc.nat(12000),
        (frameMs, enhancer, amplitude) => {
          const frames = vowelFrames(frameMs, 8, amplitude);
          const plain = decodePackets({ ...options(enhancer), concealment: 'silence' }, frames);
          expectSameSamples(decodePackets(options(enhancer), frames), plain);
        },
      );
      fc.assert(property, RUNS);
    });

    it('keeps its state within 8 KB', () => {
      expect(createDecoder(options(true)).stateBytes).to.be.at.most(8000);
    });
  });
}

describe('iLBC properties of the encoder', () => {
  it('makes only legal frames of any samples, whatever was left in the scratch area', () => {
    const anySamples = fc.oneof(
      fc.int16Array({ minLength: 960, maxLength: 960 }),
      fc
        .int16Array({ minLength: 1, maxLength: 9 })
        .map((cycle) => Int16Array.from({ length: 960 }, (_, n) => cycle[n % cycle.length])),
    );
    const property = fc.property(anySamples, fc.constantFrom(20, 30), (pcm, frameMs) => {
      const [payload, again] = [0, 0xff].map((byte) => {
        scratchArea.bytes.fill(byte);
        return createEncoder({ codec: 'ilbc', frameMs }).encodeFrame(pcm);
      });
      expectSameSamples(again, payload);
      const decoder = createDecoder({ codec: 'ilbc', concealment: 'silence', frameMs });
      expect(decoder.decodeFrame(payload)).to.have.length(pcm.length);
      expect(decoder.stats.invalidFrames).to.equal(0);
    });
    fc.assert(property, { ...RUNS, numRuns: 200 });
  });
});
