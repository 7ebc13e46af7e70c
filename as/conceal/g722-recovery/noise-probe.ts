// Measures the error of the lower band's predictor, with the quantiser's own noise as a test signal.
//
// The predictor runs on four bits of each code. The other two only add a refinement to the output, which cancels most
// of the noise that those four left in it. If the predictor is not the sender's, the noise comes out filtered by
// their ratio and no longer cancels. So the output's correlation with earlier refinements is the predictor's error.
import { Floats, Shorts } from '../../dsp/arrays';
import { burgReflections, predictorTaps } from '../../dsp/burg';
import { addFiltered, copyLanes } from '../../dsp/filters';
import { gramMatrix } from '../../dsp/gram-matrix';
import { multiplyAdd } from '../../dsp/lanes';
import { clamp } from '../../dsp/math';
import { Scratch } from '../../dsp/scratch';
import { toFloats } from '../../dsp/vectors';
import { ZERO_TAPS } from '../../codec/g722/adpcm-state';
import { FeatureList, level } from '../../nn/features';

const POLE_TAPS: i32 = 2;
const UNKNOWNS: i32 = POLE_TAPS + ZERO_TAPS;
const WHITENING_ORDER: i32 = 16;
/** The whitening filter is full from here on. */
const FIRST_USED: i32 = WHITENING_ORDER;
/** One over the variance that a coefficient's error has before it is measured. */
const POLE_PRECISION: f32 = 16;
const ZERO_PRECISION: f32 = 60;
/** Keeps the inverse of the zero section stable. */
const DAMPING: f32 = 0.9;
const MARGIN: i32 = 16;

/** An array with zeros before and after it. */
function takeSignal(count: i32, scratch: Scratch): Floats {
  const padded = scratch.floats(count + 2 * MARGIN);
  padded.clear(count + 2 * MARGIN);
  return padded.from(MARGIN);
}

/** What the predictor `taps` leaves of `signal`. */
function whiten(signal: Floats, taps: Floats, count: i32, scratch: Scratch): Floats {
  const rest = takeSignal(count, scratch);
  copyLanes(signal, count, rest);
  for (let j = 0; j < WHITENING_ORDER; j += 8)
    addFiltered(taps.from(j), -1, signal.from(j - WHITENING_ORDER), count, rest);
  return rest;
}

/** Passes `signal` through 1 / (1 − A) and through 1 / (1 + B). `coefficients` are a1, a2 and b1 to b6. */
function invertSections(
  signal: Floats,
  coefficients: Floats,
  count: i32,
  byPoles: Floats,
  byZeros: Floats,
  scratch: Scratch,
): void {
  const zeros = scratch.enter().floats(ZERO_TAPS);
  for (let tap = 0, factor = DAMPING; tap < ZERO_TAPS; tap++, factor *= DAMPING)
    zeros[tap] = factor * coefficients[POLE_TAPS + tap];
  const a1 = coefficients[0];
  const a2 = coefficients[1];
  const newest = zeros[0];
  // The latest outputs stay in registers, and the zero section's older taps do not wait for them.
  let pole1: f32 = 0;
  let pole2: f32 = 0;
  let zero1: f32 = 0;
  for (let n = 0; n < count; n++) {
    const pole = signal[n] + a2 * pole2 + a1 * pole1;
    pole2 = pole1;
    byPoles[n] = pole1 = pole;
    const past = byZeros.from(n - ZERO_TAPS);
    const oldest = signal[n] - zeros[5] * past[0] - zeros[4] * past[1] - zeros[3] * past[2];
    byZeros[n] = zero1 = oldest - zeros[2] * past[3] - zeros[1] * past[4] - newest * zero1;
  }
}

/** One over the local amplitude of `residual`: the speech hides the noise least between its pitch pulses. */
function trust(residual: Floats, count: i32, out: Floats): void {
  for (let n = FIRST_USED; n < count; n += 4) {
    let power = f32x4.splat(1);
    for (let k = n - 6; k <= n + 6; k++) {
      const value = residual.lanes(min(k, count - 4));
      power = multiplyAdd(value, value, power);
    }
    out.setLanes(n, f32x4.sqrt(f32x4.div(f32x4.splat(13), power)));
  }
}

/** Solves the symmetric positive system whose rows end in their right-hand sides, which become the solution. */
function solve(system: Floats): void {
  const columns = UNKNOWNS + 1;
  for (let pivot = 0; pivot < UNKNOWNS; pivot++) {
    const source = system.from(pivot * columns);
    for (let row = 0; row < UNKNOWNS; row++) {
      if (row == pivot) continue;
      const target = system.from(row * columns);
      const factor = target[pivot] / source[pivot];
      for (let column = pivot; column < columns; column++) target[column] -= factor * source[column];
    }
  }
  for (let row = 0; row < UNKNOWNS; row++) system[row * columns + UNKNOWNS] /= system[row * columns + row];
}

/** NaN gives 0. */
@inline function bounded(value: f32): f32 {
  return isNaN(value) ? 0 : clamp<f32>(value, -4, 4);
}

/**
 * Adds the correction that least squares gives for each coefficient, and how much the packet could tell.
 * `refined` and `coarse` are the lower band decoded with all its bits and with four.
 */
export function addNoiseProbe(
  refined: Shorts,
  coarse: Shorts,
  count: i32,
  coefficients: Floats,
  features: FeatureList,
  scratch: Scratch,
): void {
  scratch = scratch.enter();
  const output = takeSignal(count, scratch);
  const refinements = takeSignal(count, scratch);
  toFloats(refined, count, output);
  toFloats(coarse, count, refinements);
  for (let n = 0; n < count; n += 4) refinements.setLanes(n, f32x4.sub(output.lanes(n), refinements.lanes(n)));

  const reflections = scratch.floats(WHITENING_ORDER);
  const taps = scratch.floats(WHITENING_ORDER);
  burgReflections(output.from(count), count, WHITENING_ORDER, reflections, scratch);
  predictorTaps(reflections, WHITENING_ORDER, 1, taps, scratch);
  const residual = whiten(output, taps, count, scratch);
  const probe = whiten(refinements, taps, count, scratch);
  const byPoles = takeSignal(count, scratch);
  const byZeros = takeSignal(count, scratch);
  invertSections(probe, coefficients, count, byPoles, byZeros, scratch);
  const weights = takeSignal(count, scratch);
  trust(residual, count, weights);

  // A row for each coefficient, with how the residual would change with it, and then the residual itself.
  const used = (count - FIRST_USED) & ~3;
  const rows = scratch.floats((UNKNOWNS + 1) * used);
  for (let row = 0; row <= UNKNOWNS; row++) {
    const source =
      row < POLE_TAPS ? byPoles.from(-1 - row) : row < UNKNOWNS ? byZeros.from(POLE_TAPS - 1 - row) : residual;
    for (let n = 0; n < used; n += 4) {
      rows.setLanes(row * used + n, f32x4.mul(source.lanes(FIRST_USED + n), weights.lanes(FIRST_USED + n)));
    }
  }
  const columns = UNKNOWNS + 1;
  const system = scratch.floats(columns * columns);
  gramMatrix(rows, columns, used, system);
  const firstZero = system.from(POLE_TAPS * columns + POLE_TAPS);
  features.add(bounded(level(system[0] + 1)));
  features.add(bounded(level(firstZero[0] + 1)));
  for (let lag = 1; lag <= 4; lag++) features.add(bounded(firstZero[lag] / (firstZero[0] + 1)));
  for (let row = 0; row < UNKNOWNS; row++)
    system[row * columns + row] += row < POLE_TAPS ? POLE_PRECISION : ZERO_PRECISION;
  solve(system);
  for (let row = 0; row < UNKNOWNS; row++) features.add(bounded(8 * system[row * columns + UNKNOWNS]));
}
