// Quantiser adaptation, blocks 3L and 3H, and the inverse quantisers that feed the predictor.
// A logarithmic scale factor counts 2048 to the octave.
import { clamp } from '../../dsp/math';
import { AdpcmState } from './adpcm-state';
import { HIGH_LEVELS_AND_STEPS, LOW_LEVELS_AND_STEPS, SCALES } from './tables';

export const MAX_LOW_LOG_SCALE: i32 = 18432;
export const MAX_HIGH_LOG_SCALE: i32 = 22528;

// A table's address is given as the offset of each load, which saves an addition.
const HIGH_SCALES_AT = changetype<usize>(SCALES);
/** SCALEL is SCALEH two octaves up. */
const LOW_SCALES_AT = HIGH_SCALES_AT + 2 * 64;
const LOW_ROWS_AT = changetype<usize>(LOW_LEVELS_AND_STEPS);
const HIGH_ROWS_AT = changetype<usize>(HIGH_LEVELS_AND_STEPS);
const STEP_AT: usize = 2;

/** SCALEL. */
@inline export function lowScale(state: AdpcmState): i32 {
  return load<i16>(2 * (state.lowLogScale >> 6), LOW_SCALES_AT);
}

/** SCALEH. */
@inline export function highScale(state: AdpcmState): i32 {
  return load<i16>(2 * (state.highLogScale >> 6), HIGH_SCALES_AT);
}

/** The row of a band's table that an octet picks, in bytes. The lower band adapts by four bits of its code, at any rate. */
@inline function lowRow(octet: i32): usize {
  return octet & 0b111100;
}

@inline function highRow(octet: i32): usize {
  return 4 * (octet >> 6);
}

/** INVQAL: the quantised difference that the predictor sees. */
@inline export function lowDifference(state: AdpcmState, octet: i32): i32 {
  return (lowScale(state) * load<i16>(lowRow(octet), LOW_ROWS_AT)) >> 15;
}

/** INVQAH. */
@inline export function highDifference(state: AdpcmState, octet: i32): i32 {
  return (highScale(state) * load<i16>(highRow(octet), HIGH_ROWS_AT)) >> 15;
}

/** A leak of 1/128, and the code's step. */
@inline function adaptLogScale(logScale: i32, step: i32, highest: i32): i32 {
  return clamp(((127 * logScale) >> 7) + step, 0, highest);
}

/** LOGSCL. */
@inline export function nextLowLogScale(logScale: i32, octet: i32): i32 {
  return adaptLogScale(logScale, load<i16>(lowRow(octet), LOW_ROWS_AT + STEP_AT), MAX_LOW_LOG_SCALE);
}

/** LOGSCL and LOGSCH. */
@inline export function adaptScales(state: AdpcmState, octet: i32): void {
  const low = nextLowLogScale(state.lowLogScale, octet);
  const high = adaptLogScale(state.highLogScale, load<i16>(highRow(octet), HIGH_ROWS_AT + STEP_AT), MAX_HIGH_LOG_SCALE);
  state.lowLogScale = low;
  state.highLogScale = high;
}
