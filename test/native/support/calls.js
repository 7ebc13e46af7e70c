// Calls for every decoder that the catalogue offers, so that a new concealer is tested from its table entry alone.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createEncoder, listConcealers } from 'voxmend';
import { CODECS, MUTING_NAMES } from '../../../dist/internal/index.js';
import { concat, decodePackets, seededRandom, split, synthesise } from '../../support/audio.js';
import { ROOT } from '../../support/needs.js';

export const SAMPLE_PATH = join(ROOT, 'examples/sample.g722');

export const EVERY_CONCEALER = CODECS.flatMap((codec) =>
  listConcealers(codec).map((concealment) => ({ codec, concealment })),
);

export const EVERY_DECODER = [
  ...EVERY_CONCEALER,
  ...listConcealers('ilbc').map((concealment) => ({ codec: 'ilbc', concealment, frameMs: 30, enhancer: false })),
  { codec: 'ilbc', frameMs: 30 },
  { codec: 'ilbc', enhancer: false },
  { codec: 'g722', bitrate: 56000, frameMs: 10 },
  { codec: 'g722', bitrate: 48000, frameMs: 30 },
  { codec: 'pcmu', frameMs: 7 },
  ...[8000, 24000, 32000, 48000].map((sampleRate) => ({ codec: 'pcm', sampleRate })),
  ...[...MUTING_NAMES, { shape: 'sigmoid', alpha: 2.5, beta: 0.003, gamma: 90 }].map((muting) => ({
    codec: 'g722',
    concealment: 'appendix-iv',
    muting,
  })),
];

/** Speech, then what drives arithmetic to its edges: clipping, full-scale noise, and a silence in which filters decay. */
export function testSignal({ codec, frameMs = 20, sampleRate = createEncoder({ codec }).sampleRate }) {
  const wideband = decodePackets({ codec: 'g722' }, split(readFileSync(SAMPLE_PATH).subarray(0, 24000), 8000));
  const speech = Int16Array.from(
    { length: (wideband.length * sampleRate) / 16000 },
    (_, n) => wideband[Math.floor((n * 16000) / sampleRate)],
  );
  const random = seededRandom(1);
  const signal = concat([
    speech,
    synthesise(0.5, sampleRate, (time) => 30 * speech[Math.round((1 + time) * sampleRate)]),
    synthesise(0.3, sampleRate, () => (random() < 0.5 ? -32768 : 32767)),
    synthesise(1, sampleRate, () => 0),
  ]);
  return signal.subarray(0, signal.length - (signal.length % ((sampleRate * frameMs) / 1000)));
}

/** The test signal and then random bytes, at both efforts, with a loss at the start, a long burst and many short ones. */
export function lossyCalls(options) {
  const { codec, frameMs = 20, sampleRate } = options;
  const encoder = createEncoder({ codec, frameMs, sampleRate });
  const packetSamples = (encoder.sampleRate * frameMs) / 1000;
  const random = seededRandom(2);
  const packets = split(testSignal(options), packetSamples).map((pcm) => encoder.encodeFrame(pcm));
  for (let i = 0; i < 20; i++) packets.push(packets[0].map(() => 256 * random()));

  return packets.map((payload, i) => {
    const effort = i % 5 === 3 ? 'low' : undefined;
    if (i > 0 && (i < 60 || i >= 72) && random() > 0.2) return { payload, effort };
    return {
      payload: null,
      next: i % 2 ? packets[i + 1] : undefined,
      samples: i % 7 === 6 ? 2 * packetSamples : undefined,
      effort,
    };
  });
}
