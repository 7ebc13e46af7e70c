// A seeded search for a call in which `auto` is much louder than what was sent. VOXMEND_PROPERTY_RUNS sets how many calls
// each codec gets.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { createDecoder } from 'voxmend';
import {
  concat,
  decodeAhead,
  decodePackets,
  encodePackets,
  seededRandom,
  split,
  synthesise,
} from '../../support/audio.js';
import { CODECS, sampleRateOf } from '../../support/catalogue.js';
import { levelsDb, sampleSpeech, SOUNDS, wildModel } from './support.js';

const RUNS = { seed: 13, numRuns: Number(process.env.VOXMEND_PROPERTY_RUNS ?? 200) };
const BOUND_DB = 15;
/** −64 dBov, below which a rise is not heard. */
const FLOOR_DB = 26;
const CALL_MS = 960;

/** Speech that stops dead for 480 ms, twice. That is where concealment is most likely to be louder than the call. */
const interrupted = (noiseRms) => (rate) => {
  const speech = sampleSpeech(rate);
  const random = seededRandom(noiseRms + 1);
  const noise = () => noiseRms * Math.sqrt(12) * (random() - 0.5);
  return synthesise(4, rate, (time) => (time % 1.2 > 0.72 ? 0 : speech[Math.round(time * rate)]) + noise());
};

const PAUSES = Object.fromEntries([0, 3, 10, 40, 150].map((rms) => [`pauses at ${rms}`, interrupted(rms)]));
const ALL_SOUNDS = { ...PAUSES, ...SOUNDS };

const released = (version) => readFileSync(new URL(`../../released/auto-${version}.vxm`, import.meta.url));
const MODELS = { shipped: undefined, 'version 1': released(1), 'version 2': released(2), wild: wildModel() };

const streams = new Map();

/** The codec's bytes for a part of a sound, and the levels of each 10 ms of their plain decode. */
function streamOf(codec, frameMs, sound, startMs) {
  const key = `${codec} ${frameMs} ${sound} ${startMs}`;
  if (!streams.has(key)) {
    const perMs = sampleRateOf(codec) / 1000;
    const audio = ALL_SOUNDS[sound](1000 * perMs).subarray(perMs * startMs, perMs * (startMs + CALL_MS));
    const packets = encodePackets(codec, audio, frameMs);
    const plain = decodePackets({ codec, frameMs, concealment: 'silence' }, packets);
    streams.set(key, { bytes: concat(packets), sent: levelsDb(plain, 10 * perMs) });
  }
  return streams.get(key);
}

/** By how many dB any 10 ms exceed all that was sent from 300 ms before them to 20 ms after, or with `next` to 40. */
function worstRiseDb({ codec, packetMs, sound, startMs, model, lossRate, period, ahead, lowShare, seed }) {
  const frameMs = codec === 'ilbc' && packetMs % 20 ? 30 : 20;
  const { bytes, sent } = streamOf(codec, frameMs, sound, startMs);
  const random = seededRandom(Math.imul(seed, 0x9e3779b1));
  const isLost = (index) =>
    period ? index % period < Math.max(1, Math.floor(lossRate * period)) : random() < lossRate;
  const packets = split(bytes, (bytes.length * packetMs) / CALL_MS);
  const arrived = packets.map((packet, index) => (index > 0 && isLost(index) ? null : packet));
  const decoder = createDecoder({ codec, frameMs, model: MODELS[model] });
  const perMs = decoder.sampleRate / 1000;
  const decoded = decodeAhead(decoder, arrived, perMs * packetMs, ahead, () => (random() < lowShare ? 'low' : 'full'));
  const loudestNear = (piece) => Math.max(FLOOR_DB, ...sent.slice(Math.max(piece - 30, 0), piece + (ahead ? 5 : 3)));
  return Math.max(...levelsDb(decoded, 10 * perMs).map((level, piece) => level - loudestNear(piece)));
}

const callsOf = (codec) =>
  fc.record({
    codec: fc.constant(codec),
    packetMs: fc.constantFrom(...(codec === 'ilbc' ? [20, 30, 40, 60, 240] : [2.5, 5, 7.5, 10, 20, 30, 60, 240])),
    sound: fc.constantFrom(...Object.keys(PAUSES), ...Object.keys(ALL_SOUNDS)),
    startMs: fc.constantFrom(370, 1500, 2810),
    model: fc.constantFrom('shipped', 'shipped', ...Object.keys(MODELS)),
    lossRate: fc.constantFrom(0.05, 0.1, 0.2, 0.35, 0.5, 0.7),
    period: fc.oneof(fc.constant(0), fc.integer({ min: 2, max: 12 })),
    ahead: fc.constantFrom(0, 0, 1, 4),
    lowShare: fc.constantFrom(0, 0, 0.5, 1),
    seed: fc.nat(),
  });

describe(`auto has no 10 ms that are ${BOUND_DB} dB above the sound around them, with up to 70% lost,`, () => {
  for (const codec of CODECS) {
    it(`for ${codec}, with any model`, () => {
      const holds = (call) => void expect(worstRiseDb(call)).to.be.below(BOUND_DB);
      fc.assert(fc.property(fc.noBias(callsOf(codec)), holds), RUNS);
    });
  }
});
