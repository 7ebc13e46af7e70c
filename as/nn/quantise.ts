// Scales a dense layer's inputs to 15 bits, so that their products with its weights are exact integers.
import { Floats, Shorts } from '../dsp/arrays';
import { Lanes, largestLane, multiplyAdd, rounder, storeTransposed } from '../dsp/lanes';

/** With this many inputs, a sum of 8-bit by 15-bit products still fits in 32 bits. More are scaled to fewer bits. */
export const MAX_LAYER_SIZE: i32 = 1024;
const MAX_INPUT_RANGE: i32 = 16383;
const LOWEST_PEAK: f32 = 1e-9;

@inline function rangeFor(count: i32): f32 {
  return <f32>(count <= MAX_LAYER_SIZE ? MAX_INPUT_RANGE : (MAX_INPUT_RANGE * MAX_LAYER_SIZE) / count);
}

/** Takes eight more values into four running peaks. */
@inline function raisePeaks(peaks: v128, at: usize, withoutSign: v128): v128 {
  return f32x4.pmax(peaks, f32x4.pmax(v128.and(v128.load(at), withoutSign), v128.and(v128.load(at, 16), withoutSign)));
}

@inline function roundEight(at: usize, scale: v128, offset: v128): v128 {
  const first = i32x4.sub(multiplyAdd(v128.load(at), scale, offset), offset);
  return i16x8.narrow_i32x4_s(first, i32x4.sub(multiplyAdd(v128.load(at, 16), scale, offset), offset));
}

/** Returns the size of one step. */
export function quantiseOne(input: Floats, count: i32, out: Shorts): f32 {
  const end = input.address(count);
  const withoutSign = i32x4.splat(i32.MAX_VALUE);
  let peaks = f32x4.splat(LOWEST_PEAK);
  for (let at = input.address(); at < end; at += 32) peaks = raisePeaks(peaks, at, withoutSign);
  const peak = largestLane(peaks);
  const scale = f32x4.splat(rangeFor(count) / peak);
  for (let at = input.address(), to = out.address(); at < end; at += 32, to += 16) {
    v128.store(to, roundEight(at, scale, rounder()));
  }
  return peak / rangeFor(count);
}

/** The largest lane of each vector, in the order of the arguments. */
@inline function peaksOfFour(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = f32x4.pmax(v128.shuffle<f32>(a, b, 0, 4, 1, 5), v128.shuffle<f32>(a, b, 2, 6, 3, 7));
  const cd = f32x4.pmax(v128.shuffle<f32>(c, d, 0, 4, 1, 5), v128.shuffle<f32>(c, d, 2, 6, 3, 7));
  return f32x4.pmax(v128.shuffle<f64>(ab, cd, 0, 2), v128.shuffle<f64>(ab, cd, 1, 3));
}

/** For four inputs that lie one after another. In `out` their pairs of values take turns. Returns their steps' sizes. */
export function quantiseFour(input: Floats, count: i32, out: Shorts): v128 {
  const stride = <usize>(4 * count);
  const end = input.address(count);
  const withoutSign = i32x4.splat(i32.MAX_VALUE);
  let ofA = f32x4.splat(LOWEST_PEAK);
  let ofB = ofA;
  let ofC = ofA;
  let ofD = ofA;
  for (let at = input.address(); at < end; at += 32) {
    ofA = raisePeaks(ofA, at, withoutSign);
    ofB = raisePeaks(ofB, at + stride, withoutSign);
    ofC = raisePeaks(ofC, at + 2 * stride, withoutSign);
    ofD = raisePeaks(ofD, at + 3 * stride, withoutSign);
  }
  const peaks = peaksOfFour(ofA, ofB, ofC, ofD);
  const range = f32x4.splat(rangeFor(count));
  const scales = f32x4.div(range, peaks);
  for (let at = input.address(), to = out.address(); at < end; at += 32, to += 64) {
    storeTransposed(
      roundEight(at, v128.shuffle<f32>(scales, scales, 0, 0, 0, 0), rounder()),
      roundEight(at + stride, v128.shuffle<f32>(scales, scales, 1, 1, 1, 1), rounder()),
      roundEight(at + 2 * stride, v128.shuffle<f32>(scales, scales, 2, 2, 2, 2), rounder()),
      roundEight(at + 3 * stride, v128.shuffle<f32>(scales, scales, 3, 3, 3, 3), rounder()),
      Lanes.at(to),
      1,
    );
  }
  return f32x4.div(peaks, range);
}
