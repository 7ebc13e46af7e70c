// The two sub-band ADPCM decoders.
import { Bytes, Ints, Shorts } from '../../dsp/arrays';
import { Scratch } from '../../dsp/scratch';
import { AdpcmState } from './adpcm-state';
import { DECODING_WORK_BYTES, DecodingWork, runDecoders } from './decoding-loop';
import { LOW_OUTPUT_LEVELS } from './tables';

@inline function evenLanes(early: v128, late: v128): v128 {
  return v128.shuffle<i16>(early, late, 0, 2, 4, 6, 8, 10, 12, 14);
}

@inline function oddLanes(early: v128, late: v128): v128 {
  return v128.shuffle<i16>(early, late, 1, 3, 5, 7, 9, 11, 13, 15);
}

/** RECONS and LIMIT for four pairs of bands, from 32-bit lanes to 16. A sub-band sample has 15 bits. */
@inline function reconstructFour(estimates: Ints, differences: Ints): v128 {
  const sums = evenLanes(
    i16x8.add_sat_s(estimates.lanes(0), differences.lanes(0)),
    i16x8.add_sat_s(estimates.lanes(4), differences.lanes(4)),
  );
  return i16x8.shr_s(i16x8.add_sat_s(sums, sums), 1);
}

/** Adds `differences` to the estimates of a block. */
@inline function reconstruct(work: DecodingWork, differences: Ints, count: i32, low: Shorts, high: Shorts): void {
  for (let n = 0; n < count; n += 8) {
    const early = reconstructFour(work.estimates.from(2 * n), differences.from(2 * n));
    const late = reconstructFour(work.estimates.from(2 * n + 8), differences.from(2 * n + 8));
    low.setLanes(n, evenLanes(early, late));
    high.setLanes(n, oddLanes(early, late));
  }
}

/**
 * Decodes up to MAX_BLOCK_OCTETS octets into `low` and `high`, which need room for seven samples more.
 * `ignoredBits` is 0, 1 or 2 for 64, 56 or 48 kbit/s. The result lasts until `scratch` is used again.
 */
export function decodeBands(
  state: AdpcmState,
  octets: Bytes,
  count: i32,
  ignoredBits: i32,
  low: Shorts,
  high: Shorts,
  scratch: Scratch,
): DecodingWork {
  const work = DecodingWork.at(scratch.enter().take(DECODING_WORK_BYTES));
  runDecoders(state, octets, count, LOW_OUTPUT_LEVELS.from(64 * ignoredBits), work);
  reconstruct(work, work.outputDifferences, count, low, high);
  return work;
}

/** The same block as the predictors saw it, which is also its decode at 48 kbit/s. */
export function coarseBands(work: DecodingWork, count: i32, low: Shorts, high: Shorts): void {
  reconstruct(work, work.differences, count, low, high);
}
