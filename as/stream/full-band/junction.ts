import { Shorts } from '../../dsp/arrays';
import { burgReflections, predictOnward, predictorTaps } from '../../dsp/burg';
import { crossFade } from '../../dsp/cross-fade';
import { Scratch } from '../../dsp/scratch';
import { toFloats, toSamples } from '../../dsp/vectors';

const ORDER: i32 = 16;
/** How many samples a prediction is made from. */
export const PREDICTION_PAST: i32 = 160;
/** A longer fade leaves less of a click, but puts a guess in the place of better audio. This is a third of a millisecond. */
const FADES_PER_MS: i32 = 3;

/** Writes how the samples before `pastEnd` would go on. It may write up to seven samples more than `count`. */
export function predict(pastEnd: Shorts, out: Shorts, count: i32, scratch: Scratch): void {
  scratch = scratch.enter();
  const signal = scratch.floats(PREDICTION_PAST + count).from(PREDICTION_PAST);
  const reflections = scratch.floats(ORDER);
  const taps = scratch.floats(ORDER);
  toFloats(pastEnd.from(-PREDICTION_PAST), PREDICTION_PAST, signal.from(-PREDICTION_PAST));
  burgReflections(signal, PREDICTION_PAST, ORDER, reflections, scratch);
  predictorTaps(reflections, ORDER, 1, taps, scratch);
  predictOnward(taps, ORDER, count, signal, scratch);
  toSamples(signal, count, out);
}

/**
 * Fades into `out` from a prediction of the samples before `pastEnd`. Even a small step between the two would be a
 * click, which above 8 kHz may be louder than anything in the call.
 */
export function smoothJunction(pastEnd: Shorts, out: Shorts, count: i32, perMs: i32, scratch: Scratch): void {
  scratch = scratch.enter();
  const faded = min(perMs / FADES_PER_MS, count);
  const predicted = scratch.shorts(faded);
  predict(pastEnd, predicted, faded, scratch);
  crossFade(predicted, out, faded);
}
