// What a recording gains by going over its gaps again, and what that must leave alone.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { secondPass, shippedModel, Tiler } from '../../dist/internal/index.js';
import { place, probes, reserve } from '../../scripts/probes.mjs';
import { burstyLosses, levelsDb, sampleSpeech, SOUNDS } from '../conceal/auto/support.js';
import {
  concat,
  decodeFirstPass,
  decodePackets,
  encodePackets,
  expectSameSamples,
  recordFrames,
  seededRandom,
  snrDb,
  split,
} from '../support/audio.js';
import { CODECS, sampleRateOf } from '../support/catalogue.js';

const RUNS = { seed: 5, numRuns: Number(process.env.VOXMEND_PROPERTY_RUNS ?? 40) };
/** The codec's delay, and how much may change after a gap. */
const REACH_MS = { g722: [11 / 16, 60], ilbc: [5, 60], pcm: [0, 40], pcmu: [0, 40], pcma: [0, 40] };

const speechPackets = (codec) => encodePackets(codec, sampleSpeech(sampleRateOf(codec)));

describe("a recording's second pass", () => {
  for (const codec of CODECS) {
    const perMs = sampleRateOf(codec) / 1000;

    it(`gives the plain decode of ${codec} when nothing is lost`, () => {
      const packets = speechPackets(codec);
      expectSameSamples(recordFrames({ codec }, packets), decodePackets({ codec }, packets));
    });

    it(`changes ${codec} only in a gap and the ${REACH_MS[codec][1]} ms after it`, () => {
      const packets = speechPackets(codec);
      const isLost = (index) => [30, 31, 75, 120].includes(index);
      const first = decodeFirstPass({ codec }, packets, isLost);
      const second = recordFrames({ codec }, packets, isLost);
      const [delayMs, afterMs] = REACH_MS[codec];
      const changedMs = [...second.keys()].filter((n) => second[n] !== first[n]).map((n) => n / perMs - delayMs);
      const gapsMs = [
        [600, 640],
        [1500, 1520],
        [2400, 2420],
      ];
      const counts = gapsMs.map(([start, end]) => changedMs.filter((ms) => ms >= start && ms < end + afterMs).length);
      expect(Math.min(...counts)).to.be.above(10 * perMs);
      expect(counts.reduce((sum, count) => sum + count)).to.equal(changedMs.length);
    });

    it(`brings ${codec} nearer to what was sent`, () => {
      const packets = speechPackets(codec);
      const sent = decodePackets({ codec }, packets);
      const gainsDb = [1, 2, 3, 4].map((seed) => {
        const lost = burstyLosses(packets.length, 20, seed);
        const isLost = (index) => lost[index];
        const [first, second] = [decodeFirstPass, recordFrames].map((decode) => decode({ codec }, packets, isLost));
        return snrDb(sent, second) - snrDb(sent, first);
      });
      expect(gainsDb.reduce((sum, gain) => sum + gain)).to.be.above(0);
    });
  }

  it('changes only the last 100 ms of a long iLBC gap', () => {
    const packets = speechPackets('ilbc');
    const isLost = (index) => index >= 30 && index < 42;
    const [first, second] = [decodeFirstPass, recordFrames].map((decode) => decode({ codec: 'ilbc' }, packets, isLost));
    expect(second.findIndex((sample, n) => sample !== first[n]) / 8).to.be.within(745, 750);
  });

  it('leaves the gaps in a tone as the first pass filled them', () => {
    const packets = encodePackets('pcma', SOUNDS['a 425 Hz tone'](8000));
    const isLost = (index) => index % 13 === 12;
    const [first, second] = [decodeFirstPass, recordFrames].map((decode) => decode({ codec: 'pcma' }, packets, isLost));
    expectSameSamples(second, first);
  });

  it('leaves the other concealers, and a recording without look-ahead, as they are', () => {
    const packets = speechPackets('pcmu');
    const isLost = (index) => index % 7 === 6;
    const wsola = { codec: 'pcmu', concealment: 'wsola' };
    expectSameSamples(recordFrames(wsola, packets, isLost), decodeFirstPass(wsola, packets, isLost));
    expectSameSamples(
      recordFrames({ codec: 'pcmu' }, packets, isLost, { lookahead: false }),
      decodePackets({ codec: 'pcmu' }, packets, isLost),
    );
  });

  it('passes audio on at once until a gap comes, and does not depend on how it is cut into writes', () => {
    const speech = sampleSpeech(16000);
    const [whole, ...others] = [speech.length, 7, 320, 30719].map((size) => {
      const parts = [];
      const repair = secondPass(16000, () => 'pcm');
      const tiler = new Tiler(repair, (samples) => parts.push(samples.slice()));
      tiler.write(speech.subarray(0, 1000));
      expect(concat(parts)).to.have.length(1000);
      for (let first = 8000; first < speech.length; first += 1600) tiler.markLost(first, 640);
      for (const piece of split(speech.subarray(1000), size)) tiler.write(piece);
      tiler.end();
      expect(Math.max(...parts.map(({ length }) => length))).to.be.at.most(16000);
      return concat(parts);
    });
    expect(whole).to.have.length(speech.length);
    for (const samples of others) expectSameSamples(samples, whole);
  });

  it('has no 10 ms that are 15 dB above all that was sent from 300 ms before them to 40 ms after', () => {
    const calls = fc.record({
      codec: fc.constantFrom(...CODECS),
      packets: fc.constantFrom(0.5, 1, 1, 3),
      sound: fc.constantFrom(...Object.keys(SOUNDS)),
      lossRate: fc.constantFrom(0.05, 0.2, 0.5, 0.7),
      seed: fc.nat(),
    });
    const sounds = new Map();
    function holds({ codec, packets: packetsOf20Ms, sound, lossRate, seed }) {
      const rate = sampleRateOf(codec);
      if (!sounds.has(sound + rate)) sounds.set(sound + rate, SOUNDS[sound](rate).subarray(0.6 * rate, 3 * rate));
      const bytes = concat(encodePackets(codec, sounds.get(sound + rate)));
      const packets = split(bytes, (bytes.length / 120) * (codec === 'ilbc' ? 1 : packetsOf20Ms));
      const random = seededRandom(seed);
      const recorded = recordFrames({ codec }, packets, (index) => index > 0 && random() < lossRate);
      const sent = levelsDb(decodePackets({ codec, concealment: 'silence' }, packets), rate / 100);
      const loudestNear = (piece) => Math.max(26, ...sent.slice(Math.max(piece - 30, 0), piece + 5));
      const rises = levelsDb(recorded, rate / 100).map((level, piece) => level - loudestNear(piece));
      expect(Math.max(...rises)).to.be.below(15);
    }
    fc.assert(fc.property(fc.noBias(calls), holds), RUNS);
  });

  it('runs its network as PyTorch does', () => {
    const pytorch = JSON.parse(readFileSync(new URL('second-pass.json', import.meta.url), 'utf8'));
    const model = shippedModel('second-pass');
    const checksum = createHash('sha256').update(model).digest('hex');
    expect(checksum, 'the model has changed: run npm run train:second-pass-fixture').to.equal(pytorch.modelSha256);
    const bytes = 4 * pytorch.frames * 20 * 16;
    const [address, scratch, features, out] = [place(model), reserve(1 << 18), reserve(bytes), reserve(bytes)];
    features.floats.set(features.floats.map((_, n) => Math.sin(n * n)));
    probes.runSecondPassNetwork(scratch.address, address, features.address, pytorch.frames, out.address);
    expect(pytorch.logits).to.have.length(40);
    pytorch.logits.forEach((logits, row) => {
      logits.forEach((logit, gain) => expect(out.floats[16 * row + gain]).to.be.closeTo(logit, 0.02));
    });
  });
});
