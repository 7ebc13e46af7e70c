// What `auto` never does, whatever the codec, the packets' length, the signal or the model.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { createDecoder } from 'voxmend';
import { shippedModel } from '../../../dist/internal/index.js';
import { concat, decodePackets, encodePackets, rms, seededRandom, split, synthesise } from '../../support/audio.js';
import { CODECS, sampleRateOf } from '../../support/catalogue.js';
import { answerTone, levelsDb, sampleSpeech, SIGNALS, sine, wildModel } from './support.js';

const RUNS = { seed: 13, numRuns: Number(process.env.VOXMEND_PROPERTY_RUNS ?? 60) };
/** −70 dBov, below which a rise is not heard. */
const FLOOR_DB = 20;

/** Two seconds of speech and then a pause, in rumble at this RMS. */
function speechThenPause(sampleRate, noiseRms, seed = 1, seconds = 4) {
  const speech = sampleSpeech(sampleRate);
  const random = seededRandom(seed);
  let rumble = 0;
  return synthesise(seconds, sampleRate, (time) => {
    rumble = 0.6 * rumble + 0.8 * Math.sqrt(12) * (random() - 0.5);
    return (time < 2 ? speech[Math.round(time * sampleRate)] : 0) + noiseRms * rumble;
  });
}

/** V.21's two tones, at 300 bits a second. */
function modemData(sampleRate) {
  const bits = Array.from({ length: 1200 }, seededRandom(2));
  let turns = 0;
  return synthesise(4, sampleRate, (time) => {
    turns += (bits[Math.floor(300 * time)] < 0.5 ? 980 : 1180) / sampleRate;
    return 6000 * sine(1, turns);
  });
}

const SOUNDS = {
  ...SIGNALS,
  'a pause': (rate) => speechThenPause(rate, 30),
  "a modem's answer": (rate) => synthesise(4, rate, answerTone),
  "a modem's data": modemData,
};

const MODELS = {
  shipped: shippedModel('auto'),
  released: readFileSync(new URL('../../released/auto-1.vxm', import.meta.url)),
  wild: wildModel(),
};

const streams = new Map();

/** The codec's bytes for a sound, and the levels of each 10 ms of their plain decode. */
function streamOf(codec, mode, sound) {
  const key = `${codec} ${mode} ${sound}`;
  if (!streams.has(key)) {
    const rate = sampleRateOf(codec);
    const packets = encodePackets(codec, SOUNDS[sound](rate).subarray(0, 3.6 * rate), mode);
    const plain = decodePackets({ codec, frameMs: mode, concealment: 'silence' }, packets);
    streams.set(key, {
      bytes: concat(packets),
      bytesPerMs: packets[0].length / mode,
      sent: levelsDb(plain, rate / 100),
    });
  }
  return streams.get(key);
}

/** By how many dB any 10 ms exceed all that was sent from 300 ms before them to the end of the next packet. */
function worstRiseDb({ codec, packetMs, sound, model, lossRate, burstPackets, lookahead, lowShare, seed }) {
  const frameMs = codec === 'ilbc' && packetMs % 20 ? 30 : 20;
  const { bytes, bytesPerMs, sent } = streamOf(codec, frameMs, sound);
  const random = seededRandom(seed);
  let isLost = false;
  const arrived = split(bytes, Math.round(bytesPerMs * packetMs)).map((packet, index) => {
    isLost = index > 0 && random() < (isLost ? 1 - 1 / burstPackets : lossRate / burstPackets);
    return isLost ? null : packet;
  });
  const decoder = createDecoder({ codec, frameMs, model: MODELS[model] });
  const frames = arrived.map((packet, index) =>
    decoder.decodeFrame(packet, {
      next: lookahead ? arrived[index + 1] : null,
      effort: random() < lowShare ? 'low' : 'full',
    }),
  );
  // A burst holds on to the sound before it for up to 500 ms, and a bridge leads up to the next 20 or 30 ms.
  const lostFrom = [];
  arrived.forEach((_, index) => lostFrom.push(index > 0 && !arrived[index - 1] ? lostFrom[index - 1] : index));
  const heard = levelsDb(concat(frames), decoder.sampleRate / 100).slice(0, sent.length);
  const rises = heard.map((level, piece) => {
    const since = Math.floor((lostFrom[Math.floor((10 * piece) / packetMs)] * packetMs) / 10);
    return level - Math.max(FLOOR_DB, ...sent.slice(Math.max(since - 30, 0), piece + (lookahead ? 7 : 3)));
  });
  return Math.max(...rises);
}

function callsOf(codec, models) {
  return fc.record({
    codec: fc.constant(codec),
    packetMs: fc.constantFrom(...(codec === 'ilbc' ? [20, 30, 40, 90, 200] : [2.5, 5, 7.5, 10, 20, 30, 60, 200])),
    sound: fc.constantFrom(...Object.keys(SOUNDS)),
    model: fc.constantFrom(...models),
    lossRate: fc.constantFrom(0.05, 0.1, 0.2),
    burstPackets: fc.constantFrom(1, 2, 6),
    lookahead: fc.boolean(),
    lowShare: fc.constantFrom(0, 0, 0.5, 1),
    seed: fc.nat(),
  });
}

for (const codec of CODECS) {
  const rate = sampleRateOf(codec);
  const frame = rate / 50;
  const span = (samples, fromPacket, toPacket) => samples.subarray(fromPacket * frame, toPacket * frame);
  const gainDb = (samples, reference) => 20 * Math.log10(rms(samples) / rms(reference));

  describe(`auto's safety for ${codec}`, () => {
    it('has no 10 ms that are 15 dB above the sound around them', () => {
      const holds = (call) => worstRiseDb(call) < 15;
      fc.assert(fc.property(callsOf(codec, ['shipped', 'shipped', 'released']), holds), RUNS);
    });

    it('conceals no louder than the sound before the loss, even with a wild model', () => {
      for (const sound of Object.keys(SOUNDS)) {
        const { bytes, bytesPerMs, sent } = streamOf(codec, 20, sound);
        const packets = split(bytes, Math.round(20 * bytesPerMs)).slice(0, 140);
        const decoded = decodePackets({ codec, model: MODELS.wild }, packets, (index) => index >= 125);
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
