// Short calls that a few numbers describe, so that a search can vary them and a file can keep the worst.
import { createEncoder } from 'voxmend';
import { readSpeech, SAMPLE_PATH, seededRandom } from '../speed/signals.js';
import type { Call, Setting } from './counter.js';

/** The sound is speech, two sines, a square wave and noise, added up and clipped. Some packets may be random bytes. */
export const TRAITS = [
  'speechLevel',
  'speechStart',
  'sineLevel',
  'sinePitch',
  'secondSineLevel',
  'secondSinePitch',
  'squareLevel',
  'squarePitch',
  'noiseLevel',
  'onset',
  'garbage',
] as const;

export interface Recipe {
  /** Each from 0 to 1, and 0 if it is left out. */
  readonly traits: Partial<Record<(typeof TRAITS)[number], number>>;
  /** A character for each packet: `x` if it is lost, and `.` if not. */
  readonly losses: string;
  readonly packetsAhead: number;
}

const SPEECH_RATE = 16000;
const SPEECH_SECONDS = 5;
/** What is left of the sound before its onset. */
const BACKGROUND_SHARE = 0.003;
const speech = readSpeech(SAMPLE_PATH);

/** From nothing, through −60 dB of full scale, to 12 dB above it. */
const amplitudeOf = (level = 0): number => (level === 0 ? 0 : 4 * 32768 * 2 ** (12 * (level - 1)));
/** From 50 Hz to 3.8 kHz. */
const hertzOf = (pitch = 0): number => 50 * 76 ** pitch;

function soundOf({ traits }: Recipe, count: number, sampleRate: number): Int16Array {
  const random = seededRandom(1);
  const levels = [traits.speechLevel, traits.sineLevel, traits.secondSineLevel, traits.squareLevel, traits.noiseLevel];
  const [ofSpeech, ofSine, ofSecondSine, ofSquare, ofNoise] = levels.map(amplitudeOf);
  const [sineHz, secondSineHz, squareHz] = [traits.sinePitch, traits.secondSinePitch, traits.squarePitch].map(hertzOf);
  const { speechStart = 0, onset = 0 } = traits;
  const sound = new Int16Array(count);
  for (let n = 0; n < count; n++) {
    const seconds = n / sampleRate;
    const value =
      (ofSpeech * speech[Math.floor(SPEECH_RATE * (SPEECH_SECONDS * speechStart + seconds))]) / 32768 +
      ofSine * Math.sin(2 * Math.PI * sineHz * seconds) +
      ofSecondSine * Math.sin(2 * Math.PI * secondSineHz * seconds) +
      ofSquare * Math.sign(((squareHz * seconds) % 1) - 0.5) +
      ofNoise * (random() - random());
    sound[n] = Math.max(-32768, Math.min(32767, Math.round(n < onset * count ? BACKGROUND_SHARE * value : value)));
  }
  return sound;
}

export function callOf({ options, packetMs }: Setting, recipe: Recipe): Call {
  const encoder = createEncoder({ codec: options.codec, frameMs: options.frameMs, sampleRate: options.sampleRate });
  const samples = (encoder.sampleRate * packetMs) / 1000;
  const sound = soundOf(recipe, recipe.losses.length * samples, encoder.sampleRate);
  const random = seededRandom(2);
  const arrived = Array.from(recipe.losses, (fate, index) => {
    const payload = encoder.encodeFrame(sound.subarray(index * samples, (index + 1) * samples));
    if (fate === 'x') return null;
    return random() < (recipe.traits.garbage ?? 0) ? payload.map(() => 256 * random()) : payload;
  });
  return { arrived, packetsAhead: recipe.packetsAhead };
}
