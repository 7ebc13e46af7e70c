// Keys, call progress tones and modems' answer tones. A machine reads these, so they are carried through a gap exactly,
// with no network, and are kept readable while a decoder's state comes right. All signals are the lower band.
import { Floats, Shorts } from '../../dsp/arrays';
import { burgReflections, predictOnward, predictorTaps } from '../../dsp/burg';
import { KEY_SAMPLES, KeyTone } from '../../dsp/key-tone';
import { Scratch } from '../../dsp/scratch';
import { SubBands } from '../../dsp/sub-bands';
import { dot, meanPower, toFloats, toSamples } from '../../dsp/vectors';

/** Under heavy loss a tone is not known again at every gap, since its decode is too rough. */
const REMEMBERED_SAMPLES: i32 = 1600;

/** A steady tone is looked for in the last 30 ms. */
const WINDOW: i32 = 240;
/** Two sines, and some to spare for the codec's noise, explain all but this part of the power. */
const TONE_ORDER: i32 = 8;
const MAX_UNEXPLAINED: f32 = 0.005;
const PREDICTION_ORDER: i32 = 40;
/** That of a sine at 335 Hz. A telephone's tones are higher, and a hummed vowel's strongest harmonic is lower. */
const MAX_FIRST_REFLECTION: f32 = 0.965;
/** Powers are compared over 12 ms, which is a whole beat of a dial tone. */
const SPAN: i32 = 96;
const MAX_CHANGE_BEFORE: f32 = 1.27;
/** The prediction of speech dies away. */
const MIN_KEPT: f32 = 0.85;
const MAX_KEPT: f32 = 1.5;

/** A modem's answer is known from its last 3 ms, since it swells and reverses its phase (ITU-T V.8, ANSam). */
const ANSWER_SAMPLES: i32 = 24;
/** Of the angle of one sample, at 2,100 Hz give or take 40. */
const ANSWER_COSINE: f32 = -0.0785;
const ANSWER_TOLERANCE: f32 = 0.031;
const MAX_ANSWER_REST: f32 = 0.02;

/** Ratios of power: 1 and 4 dB. Receivers accept 4 and 8 dB (ITU-T Q.24, table A-1, for AT&T). */
const MAX_HIGH_OVER_LOW: f32 = 1.25;
const MAX_LOW_OVER_HIGH: f32 = 2.5;

/** Each of these three is given the signal before `end`. If it finds its sound there, it continues it from `end` on. */
function continueSteadyTone(end: Floats, scratch: Scratch): bool {
  const earlier = meanPower(end.from(-2 * SPAN), SPAN);
  const latest = meanPower(end.from(-SPAN), SPAN);
  if (max(earlier, latest) >= MAX_CHANGE_BEFORE * min(earlier, latest)) return false;
  const reflections = scratch.floats(PREDICTION_ORDER);
  burgReflections(end, WINDOW, TONE_ORDER, reflections, scratch);
  let unexplained: f32 = 1;
  for (let i = 0; i < TONE_ORDER; i++) unexplained *= 1 - reflections[i] * reflections[i];
  if (unexplained > MAX_UNEXPLAINED || abs(reflections[0]) > MAX_FIRST_REFLECTION) return false;

  const taps = scratch.floats(PREDICTION_ORDER);
  burgReflections(end, WINDOW, PREDICTION_ORDER, reflections, scratch);
  predictorTaps(reflections, PREDICTION_ORDER, 1, taps, scratch);
  predictOnward(taps, PREDICTION_ORDER, 2 * SPAN, end, scratch);
  const kept = meanPower(end.from(SPAN), SPAN);
  return kept > MIN_KEPT * latest && kept < MAX_KEPT * latest;
}

/** In a sine, each sample's two neighbours add up to it times twice the cosine. */
function continueAnswer(end: Floats): bool {
  const middles = end.from(-ANSWER_SAMPLES - 1);
  const energy = dot(middles, middles, ANSWER_SAMPLES) + 1;
  const twiceCosine =
    (dot(middles, middles.from(-1), ANSWER_SAMPLES) + dot(middles, middles.from(1), ANSWER_SAMPLES)) / energy;
  if (abs<f32>(0.5 * twiceCosine - ANSWER_COSINE) > ANSWER_TOLERANCE) return false;
  let rest: f32 = 0;
  for (let n = 0; n < ANSWER_SAMPLES; n++) {
    const error = middles[n - 1] + middles[n + 1] - twiceCosine * middles[n];
    rest += error * error;
  }
  if (rest > MAX_ANSWER_REST * energy) return false;
  for (let n = 0; n < 2 * SPAN; n++) end[n] = 2 * ANSWER_COSINE * end[n - 1] - end[n - 2];
  return true;
}

function continueKey(end: Floats, heardSamples: i32, scratch: Scratch): bool {
  const key = KeyTone.before(end, heardSamples, scratch);
  if (key == null) return false;
  end.clear(2 * SPAN);
  key.low.addAfter(end, 2 * SPAN);
  key.high.addAfter(end, 2 * SPAN);
  return true;
}

/** What a call remembers of tones. Its state starts as zeros. */
@unmanaged
export class Tones {
  /** How many more must be received before a tone that was concealed is taken to be over. */
  private remainingSamples: i32;

  @inline get isRecent(): bool {
    return this.remainingSamples > 0;
  }

  @inline noteReceived(count: i32): void {
    this.remainingSamples = max(this.remainingSamples - count, 0);
  }

  /** Whether `past` ends in a tone. If so, `out` is given up to 24 ms more of it. */
  continueInto(past: SubBands, startsBurst: bool, out: SubBands, scratch: Scratch): bool {
    // What is concealed is no evidence of a tone.
    if (!startsBurst && !this.isRecent) return false;
    scratch = scratch.enter();
    const end = scratch.floats(WINDOW + 2 * SPAN).from(WINDOW);
    toFloats(past.low.from(past.length - WINDOW), WINDOW, end.from(-WINDOW));
    // A key's own frequencies are more exact than any prediction. One that has only just begun is known more roughly.
    const isTone =
      continueKey(end, 2 * KEY_SAMPLES, scratch) ||
      continueSteadyTone(end, scratch) ||
      continueAnswer(end) ||
      continueKey(end, KEY_SAMPLES, scratch);
    if (!isTone) return false;
    if (startsBurst) this.remainingSamples = REMEMBERED_SAMPLES;
    toSamples(end, out.length, out.low);
    out.high.clear(out.length);
    return true;
  }
}

/**
 * A wrong predictor tilts the spectrum, which makes one sine of a key stronger than the other. A receiver loses a key
 * with too much of this twist, finds it again as the predictor converges, and so reads it twice. This turns the
 * stronger sine down. A block that is too short to show a key is looked at together with the end of `past`.
 */
export function limitTwist(samples: Shorts, count: i32, past: SubBands, scratch: Scratch): void {
  scratch = scratch.enter();
  const signal = scratch.floats(KEY_SAMPLES + count).from(KEY_SAMPLES);
  toFloats(past.low.from(past.length - KEY_SAMPLES), KEY_SAMPLES, signal.from(-KEY_SAMPLES));
  toFloats(samples, count, signal);
  for (let done = 0; done < count;) {
    const length = count - done < 2 * KEY_SAMPLES ? count - done : KEY_SAMPLES;
    done += length;
    const key = KeyTone.before(signal.from(done), max(length, KEY_SAMPLES), scratch);
    if (key == null) continue;
    const ratio = key.high.power / key.low.power;
    key.high.removeBefore(signal.from(done), length, 1 - sqrt(min<f32>(1, MAX_HIGH_OVER_LOW / ratio)));
    key.low.removeBefore(signal.from(done), length, 1 - sqrt(min<f32>(1, MAX_LOW_OVER_HIGH * ratio)));
  }
  toSamples(signal, count, samples);
}
