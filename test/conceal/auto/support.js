import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodePackets, rms, seededRandom, split, synthesise } from '../../support/audio.js';
import { autoModelWith } from '../../support/models.js';
import { ROOT } from '../../support/needs.js';

const SECONDS = 4;

/** The first seconds of the sample. At 8 kHz it is every second sample. */
export function sampleSpeech(sampleRate) {
  const packets = split(readFileSync(join(ROOT, 'examples/sample.g722')), 160);
  const wideband = decodePackets({ codec: 'g722', concealment: 'silence' }, packets).slice(0, SECONDS * 16000);
  return wideband.filter((_, n) => n % (16000 / sampleRate) === 0);
}

export const sine = (hertz, time) => Math.sin(2 * Math.PI * hertz * time);

function scaledSpeech(sampleRate, decibels) {
  const speech = sampleSpeech(sampleRate);
  return synthesise(SECONDS, sampleRate, (time) => speech[Math.round(time * sampleRate)] * 10 ** (decibels / 20));
}

/** A chord of decaying notes that changes every half second. */
function music(time) {
  const root = 196 * 2 ** ([0, 5, 7, 3][Math.floor(2 * time) % 4] / 12);
  const partials = [1, 1.26, 1.5].flatMap((ratio) => [1, 2, 3, 4].map((k) => sine(k * ratio * root, time) / k));
  return 3000 * Math.exp(-3 * (time % 0.5)) * partials.reduce((sum, value) => sum + value);
}

/** Keys of 100 ms, with pauses as long. */
function dtmf(time) {
  const key = Math.floor(5 * time);
  const tones = sine([697, 770, 852, 941][key % 4], time) + sine([1209, 1336, 1477][key % 3], time);
  return time % 0.2 < 0.1 ? 7000 * tones : 0;
}

function noise(sampleRate, peak) {
  const random = seededRandom(1);
  return synthesise(SECONDS, sampleRate, () => peak * (2 * random() - 1));
}

/** What a call may carry, each as a function of the sample rate. */
export const SIGNALS = {
  speech: sampleSpeech,
  'speech 20 dB quieter': (rate) => scaledSpeech(rate, -20),
  'speech 10 dB louder': (rate) => scaledSpeech(rate, 10),
  'clipped speech': (rate) => scaledSpeech(rate, 30),
  music: (rate) => synthesise(SECONDS, rate, music),
  'a 425 Hz tone': (rate) => synthesise(SECONDS, rate, (time) => 8000 * sine(425, time)),
  'a 2100 Hz tone': (rate) => synthesise(SECONDS, rate, (time) => 8000 * sine(2100, time)),
  DTMF: (rate) => synthesise(SECONDS, rate, dtmf),
  noise: (rate) => noise(rate, 3000),
  'full-scale noise': (rate) => noise(rate, 32767),
};

/** About 15% of the packets after the first 200 ms, in bursts of one to a dozen. */
export function burstyLosses(packets, frameMs, seed = 1) {
  const random = seededRandom(seed);
  let isLost = false;
  return Array.from({ length: packets }, (_, index) => {
    isLost = index * frameMs >= 200 && random() < (isLost ? 0.55 : 0.08);
    return isLost;
  });
}

const decibels = (ratio) => 20 * Math.log10(ratio);

/** By how many dB the loudest 20 ms exceed all that was sent from 300 ms before them to 40 ms after. */
export function worstExcessDb(decoded, plain, sampleRate) {
  const [heard, sent] = [decoded, plain].map((samples) => split(samples, sampleRate / 50).map(rms));
  const loudestNear = (index) => Math.max(30, ...sent.slice(Math.max(index - 15, 0), index + 3));
  return Math.max(...heard.map((level, index) => decibels(level / loudestNear(index))));
}

/** V.25's answer tone, whose phase reverses every 450 ms. */
export const answerTone = (time) => 5000 * sine(2100, time) * (Math.floor(time / 0.45) % 2 ? -1 : 1);

/** The level of each piece of so many samples, in dB over one step. */
export const levelsDb = (samples, length) => split(samples, length).map((piece) => decibels(rms(piece) + 1));

/** A valid file whose networks give nonsense, most of it at their limits. */
export function wildModel() {
  const random = seededRandom(3);
  return autoModelWith(() => 256 * random());
}

/** Two seconds of speech and then a pause, in rumble at this RMS. */
export function speechThenPause(sampleRate, noiseRms, seed = 1, seconds = 4) {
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

export const SOUNDS = {
  ...SIGNALS,
  'a pause': (rate) => speechThenPause(rate, 30),
  "a modem's answer": (rate) => synthesise(4, rate, answerTone),
  "a modem's data": modemData,
};
