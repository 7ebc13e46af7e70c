// Repeating a signal at a period that need not be whole, and bending the time axis of the result.
import { Floats } from '../../../dsp/arrays';
import { predictOnward } from '../../../dsp/burg';
import { multiplyAdd, sumsOfFour } from '../../../dsp/lanes';
import { Scratch } from '../../../dsp/scratch';

export const ENVELOPE_ORDER: i32 = 12;
const RINGING_SAMPLES: i32 = 48;
export const RINGING_DAMPING: f32 = 0.93;

/** Cubic interpolation: the weights of the samples at −1, 0, 1 and 2, for a point between 0 and 1. */
@inline function cubicWeights(fraction: f32): v128 {
  const x = f32x4.splat(fraction);
  const quadratic = multiplyAdd(x, f32x4(-0.7, 1.3, -1.3, 0.7), f32x4(1.4, -2.3, 1.6, -0.7));
  return multiplyAdd(x, multiplyAdd(x, quadratic, f32x4(-0.7, 0, 0.7, 0)), f32x4(0, 1, 0, 0));
}

/** Four samples, each from the four around it. */
@inline function interpolateFour(signal: Floats, weights: Floats): v128 {
  const early = multiplyAdd(
    v128.load32_splat(weights.address(0)),
    signal.lanes(-1),
    f32x4.mul(v128.load32_splat(weights.address(1)), signal.lanes(0)),
  );
  const late = multiplyAdd(
    v128.load32_splat(weights.address(2)),
    signal.lanes(1),
    f32x4.mul(v128.load32_splat(weights.address(3)), signal.lanes(2)),
  );
  return f32x4.add(early, late);
}

/**
 * Continues the signal before `out` for `count` samples. The difference between its last two cycles rings out through
 * the predictor `taps`, which makes every repetition start without a step.
 */
export function repeat(period: f32, taps: Floats, count: i32, out: Floats, scratch: Scratch): void {
  scratch = scratch.enter();
  const lag = <i32>ceil(period);
  const weights = scratch.floats(4);
  weights.setLanes(0, cubicWeights(<f32>lag - period));
  const ringing = scratch.floats(ENVELOPE_ORDER + RINGING_SAMPLES).from(ENVELOPE_ORDER);
  for (let n = -ENVELOPE_ORDER; n < 0; n += 4) {
    ringing.setLanes(n, f32x4.sub(out.lanes(n), interpolateFour(out.from(n - lag), weights)));
  }
  predictOnward(taps, ENVELOPE_ORDER, RINGING_SAMPLES, ringing, scratch);
  for (let n = 0; n < count; n += 4) {
    const repeated = interpolateFour(out.from(n - lag), weights);
    out.setLanes(n, n < RINGING_SAMPLES ? f32x4.add(repeated, ringing.lanes(n)) : repeated);
  }
}

/** For the higher band, whose aliased waveform gains nothing from interpolation. */
export function repeatWhole(period: f32, count: i32, out: Floats): void {
  const lag = <i32>(period + 0.5);
  for (let n = 0; n < count; n += 4) out.setLanes(n, out.lanes(n - lag));
}

/**
 * out[n] = signal[n + shift(n)], from `start` to `end`. The shift and its slope grow smoothly from 0 at `start` to
 * `shift` and `slope` at `goal`, and the slope then stays.
 */
export function warp(
  low: Floats,
  high: Floats,
  start: i32,
  goal: i32,
  end: i32,
  shift: f32,
  slope: f32,
  lowOut: Floats,
  highOut: Floats,
): void {
  const span = <f32>(goal - start);
  const quadratic: f32 = (3 * shift - slope * span) / (span * span);
  const cubic = (slope * span - 2 * shift) / (span * span * span);
  for (let n = start; n < end; n += 4) {
    const times = f32x4.add(f32x4.splat(<f32>(n - start)), f32x4(0, 1, 2, 3));
    const beyond = f32x4.sub(times, f32x4.splat(span));
    const curve = f32x4.mul(f32x4.mul(times, times), multiplyAdd(times, f32x4.splat(cubic), f32x4.splat(quadratic)));
    const line = multiplyAdd(beyond, f32x4.splat(slope), f32x4.splat(shift));
    const shifts = v128.bitselect(curve, line, f32x4.lt(beyond, f32x4.splat(0)));
    const whole = f32x4.floor(shifts);
    const fractions = f32x4.sub(shifts, whole);
    const indices = i32x4.trunc_sat_f32x4_s(whole);
    const first = n + i32x4.extract_lane(indices, 0);
    const second = n + 1 + i32x4.extract_lane(indices, 1);
    const third = n + 2 + i32x4.extract_lane(indices, 2);
    const fourth = n + 3 + i32x4.extract_lane(indices, 3);
    const interpolated = sumsOfFour(
      f32x4.mul(cubicWeights(f32x4.extract_lane(fractions, 0)), low.lanes(first - 1)),
      f32x4.mul(cubicWeights(f32x4.extract_lane(fractions, 1)), low.lanes(second - 1)),
      f32x4.mul(cubicWeights(f32x4.extract_lane(fractions, 2)), low.lanes(third - 1)),
      f32x4.mul(cubicWeights(f32x4.extract_lane(fractions, 3)), low.lanes(fourth - 1)),
    );
    lowOut.setLanes(n, interpolated);
    highOut.setLanes(n, f32x4(high[first], high[second], high[third], high[fourth]));
  }
}
