// Changes the rate of a short piece of audio without delay. Beyond its ends, where a filter would wait for samples, the
// piece is continued by its own mirror image, turned over so that its slope goes on.
import { fieldBytes, Shorts } from '../../dsp/arrays';
import { saturate16 } from '../../dsp/math';
import { ResamplingFilter, tapCount } from '../../dsp/resampler';
import { Scratch } from '../../dsp/scratch';

/** Whole-number coefficients double the speed, and with this many bits of fraction their error is 75 dB down. */
const FRACTION_BITS: i32 = 14;
/** From 16 kHz to 24 or to 48 kHz, the outputs repeat their places among the inputs in threes. */
const MAX_PHASES: i32 = 3;

/** `earlier` samples before the piece's start are real. */
function mirroredAt(piece: Shorts, count: i32, earlier: i32, index: i32): i32 {
  const edge = index < 0 ? -earlier : count - 1;
  return saturate16(2 * piece[edge] - piece[min(max(2 * edge - index, -earlier), count - 1)]);
}

/** The samples from `first` up to `end`, which may lie outside the piece. */
function gather(piece: Shorts, count: i32, earlier: i32, first: i32, end: i32, out: Shorts): void {
  const from = min(max(first, -earlier), end);
  const to = max(min(end, count), from);
  for (let n = first; n < from; n++) out[n - first] = mirroredAt(piece, count, earlier, n);
  out.from(from - first).copy(piece.from(from), to - from);
  for (let n = to; n < end; n++) out[n - first] = mirroredAt(piece, count, earlier, n);
}

/** The sums of neighbouring lanes: two from `a`, and then two from `b`. */
@inline function addPairs(a: v128, b: v128): v128 {
  return i32x4.add(v128.shuffle<i32>(a, b, 0, 2, 4, 6), v128.shuffle<i32>(a, b, 1, 3, 5, 7));
}

/** Four outputs of one phase, whose inputs begin `stride` samples apart, in the low lanes. */
@inline function filterFour(row: Shorts, taps: i32, signal: Shorts, stride: i32): v128 {
  let first = i32x4.splat(0);
  let second = first;
  let third = first;
  let fourth = first;
  for (let tap = 0; tap < taps; tap += 8) {
    const weights = row.lanes(tap);
    const window = signal.from(tap);
    first = i32x4.add(first, i32x4.dot_i16x8_s(weights, window.lanes(0)));
    second = i32x4.add(second, i32x4.dot_i16x8_s(weights, window.lanes(stride)));
    third = i32x4.add(third, i32x4.dot_i16x8_s(weights, window.lanes(2 * stride)));
    fourth = i32x4.add(fourth, i32x4.dot_i16x8_s(weights, window.lanes(3 * stride)));
  }
  const sums = addPairs(addPairs(first, second), addPairs(third, fourth));
  const rounded = i32x4.shr_s(i32x4.add(sums, i32x4.splat(1 << (FRACTION_BITS - 1))), FRACTION_BITS);
  return i16x8.narrow_i32x4_s(rounded, rounded);
}

/** A `ResamplingFilter` between 16 kHz and a higher rate, in whole numbers. Its ticks and taps are that filter's. */
@unmanaged
export class Conversion {
  inputTicks: i32;
  outputTicks: i32;
  taps: i32;

  static byteLength(inputRate: i32, outputRate: i32, width: i32): i32 {
    return fieldBytes<Conversion>() + 2 * MAX_PHASES * tapCount(inputRate, outputRate, width);
  }

  @inline private row(phase: i32): Shorts {
    return Shorts.at(changetype<usize>(this) + fieldBytes<Conversion>()).from(phase * this.taps);
  }

  design(inputRate: i32, outputRate: i32, width: i32, cutoff: f64, scratch: Scratch): void {
    const filter = ResamplingFilter.at(scratch.enter().take(ResamplingFilter.byteLength(inputRate, outputRate, width)));
    filter.design(inputRate, outputRate, width, cutoff);
    this.inputTicks = filter.inputTicks;
    this.outputTicks = filter.outputTicks;
    this.taps = filter.taps;
    const exact = filter.coefficients(0);
    for (let n = 0; n < filter.phases * filter.taps; n++) {
      this.row(0)[n] = <i32>nearest<f32>(exact[n] * <f32>(1 << FRACTION_BITS));
    }
  }

  /**
   * Makes `outCount` samples, and may write up to 11 more. The first lies `startTicks` after the piece's first, or up
   * to one input sample before it.
   */
  run(piece: Shorts, count: i32, earlier: i32, startTicks: i32, out: Shorts, outCount: i32, scratch: Scratch): void {
    const taps = this.taps;
    // In each cycle, `phases` outputs come of `stride` inputs.
    const phases = this.inputTicks;
    const stride = this.outputTicks;
    const cycles = ((outCount + phases - 1) / phases + 3) & ~3;
    // One sample is added here and taken off below, so that nothing under zero is divided.
    const position = startTicks + phases;
    const first = position / phases - taps / 2;
    const length = (cycles + 1) * stride + taps;
    const signal = scratch.enter().shorts(length);
    gather(piece, count, earlier, first, first + length, signal);
    for (let phase = 0; phase < phases; phase++) {
      const ticks = (position % phases) + phase * stride;
      const row = this.row(ticks % phases);
      const inputs = signal.from(ticks / phases);
      for (let cycle = 0; cycle < cycles; cycle += 4) {
        const four = filterFour(row, taps, inputs.from(cycle * stride), stride);
        const place = out.from(cycle * phases + phase);
        v128.store16_lane(place.address(0), four, 0);
        v128.store16_lane(place.address(phases), four, 1);
        v128.store16_lane(place.address(2 * phases), four, 2);
        v128.store16_lane(place.address(3 * phases), four, 3);
      }
    }
  }
}
