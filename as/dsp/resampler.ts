// A polyphase resampler with a Kaiser-windowed sinc. The filter is shared by every stream of one pair of rates.
// Time is counted in ticks: an input sample lasts `inputTicks` and an output sample `outputTicks`, so it never drifts.
import { appendHistory, Floats, Shorts } from './arrays';
import { multiplyAdd, sumsOfFour } from './lanes';
import { cosineOfTurns, sumOfFloats } from './math';
import { Scratch } from './scratch';
import { toFloats } from './vectors';

/** For each sample of the lower rate. Every common pair of rates needs no more; the others interpolate. */
const MAX_PHASES: i32 = 640;
const HEADER_BYTES: i32 = 16;

function greatestCommonDivisor(a: i32, b: i32): i32 {
  return b == 0 ? a : greatestCommonDivisor(b, a % b);
}

/** The modified Bessel function of order 0, by its series. */
function besselI0(x: f64): f64 {
  let sum = 1.0;
  for (let k = 1, term = 1.0; term > 1e-12 * sum; k++) {
    term *= (x * x) / <f64>(4 * k * k);
    sum += term;
  }
  return sum;
}

function sinc(x: f64): f64 {
  return abs(x) < 1e-9 ? 1 : cosineOfTurns(x / 2 - 0.25) / (Math.PI * x);
}

/** `width` is the filter's length in samples of the lower rate. */
export function tapCount(inputRate: i32, outputRate: i32, width: i32): i32 {
  return (max(width, (width * inputRate) / outputRate) + 7) & ~7;
}

function phaseCount(inputRate: i32, outputRate: i32): i32 {
  const exact = outputRate / greatestCommonDivisor(inputRate, outputRate);
  return min(exact, (MAX_PHASES * min(inputRate, outputRate)) / inputRate + 1);
}

@unmanaged
export class ResamplingFilter {
  inputTicks: i32;
  outputTicks: i32;
  /** A multiple of 8. The output lags by half as many input samples. */
  taps: i32;
  phases: i32;

  @inline static at(address: usize): ResamplingFilter {
    return changetype<ResamplingFilter>(address);
  }

  static byteLength(inputRate: i32, outputRate: i32, width: i32): i32 {
    return HEADER_BYTES + 4 * (phaseCount(inputRate, outputRate) + 1) * tapCount(inputRate, outputRate, width);
  }

  /** Phase `phases` is there too, a whole sample on, to interpolate towards. */
  @inline coefficients(phase: i32): Floats {
    return Floats.at(changetype<usize>(this) + HEADER_BYTES).from(phase * this.taps);
  }

  maxOutputs(inputs: i32): i32 {
    return <i32>((<i64>inputs * this.inputTicks) / this.outputTicks) + 1;
  }

  /** `cutoff` is the -6 dB point, as a share of the lower Nyquist frequency. Kaiser's `beta` of 8 gives about 80 dB. */
  design(inputRate: i32, outputRate: i32, width: i32, cutoff: f64, beta: f64 = 8): void {
    const divisor = greatestCommonDivisor(inputRate, outputRate);
    this.inputTicks = outputRate / divisor;
    this.outputTicks = inputRate / divisor;
    this.taps = tapCount(inputRate, outputRate, width);
    this.phases = phaseCount(inputRate, outputRate);
    const bandwidth = (cutoff * <f64>min(inputRate, outputRate)) / <f64>inputRate;
    for (let phase = 0; phase <= this.phases; phase++) this.designPhase(phase, bandwidth, beta);
  }

  private designPhase(phase: i32, bandwidth: f64, beta: f64): void {
    const row = this.coefficients(phase);
    const half = <f64>(this.taps / 2);
    let sum = 0.0;
    for (let tap = 0; tap < this.taps; tap++) {
      const distance = <f64>(tap + 1) - half - <f64>phase / <f64>this.phases;
      const window = besselI0(beta * sqrt(max(0, 1 - (distance * distance) / (half * half))));
      row[tap] = <f32>(window * sinc(bandwidth * distance));
      sum += row[tap];
    }
    for (let tap = 0; tap < this.taps; tap++) row[tap] /= <f32>sum;
  }
}

/** Eight products, as four sums. */
@inline function weighEight(early: v128, late: v128, window: usize): v128 {
  return multiplyAdd(early, v128.load(window), f32x4.mul(late, v128.load(window, 16)));
}

@inline function convolve(row: Floats, signal: Floats, taps: i32): f32 {
  let sums = weighEight(row.lanes(0), row.lanes(4), signal.address());
  for (let i = 8; i < taps; i += 8)
    sums = f32x4.add(sums, weighEight(row.lanes(i), row.lanes(i + 4), signal.address(i)));
  return sumOfFloats(sums);
}

/** The same, to the last bit, for four windows that lie `distance` samples apart and share their loads of the row. */
@inline function convolveFour(row: Floats, signal: Floats, taps: i32, distance: i32): v128 {
  const stride = <usize>(4 * distance);
  let a = f32x4.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let at = row.address(), window = signal.address(); at < row.address(taps); at += 32, window += 32) {
    const early = v128.load(at);
    const late = v128.load(at, 16);
    a = f32x4.add(a, weighEight(early, late, window));
    b = f32x4.add(b, weighEight(early, late, window + stride));
    c = f32x4.add(c, weighEight(early, late, window + 2 * stride));
    d = f32x4.add(d, weighEight(early, late, window + 3 * stride));
  }
  return sumsOfFour(a, b, c, d);
}

/**
 * The phases come round every `inputTicks` outputs and `outputTicks` inputs. This makes `rounds` times four such cycles,
 * of which the first output is at `signal` and `ticks`.
 */
function convolveCycles(filter: ResamplingFilter, signal: Floats, ticks: i32, rounds: i32, out: Floats): void {
  const taps = filter.taps;
  const outputs = filter.inputTicks;
  const inputs = filter.outputTicks;
  for (let first = 0; first < outputs; first++, ticks += inputs) {
    const row = filter.coefficients(ticks % outputs);
    let window = signal.from(ticks / outputs);
    for (let round = 0, n = first; round < rounds; round++, n += 4 * outputs, window = window.from(4 * inputs)) {
      const four = convolveFour(row, window, taps, inputs);
      v128.store32_lane(out.address(n), four, 0);
      v128.store32_lane(out.address(n + outputs), four, 1);
      v128.store32_lane(out.address(n + 2 * outputs), four, 2);
      v128.store32_lane(out.address(n + 3 * outputs), four, 3);
    }
  }
}

function interpolate(filter: ResamplingFilter, signal: Floats, ticks: i32): f32 {
  const place = (<f64>ticks * <f64>filter.phases) / <f64>filter.inputTicks;
  const before = convolve(filter.coefficients(<i32>place), signal, filter.taps);
  const after = convolve(filter.coefficients(<i32>place + 1), signal, filter.taps);
  return before + <f32>(place - floor(place)) * (after - before);
}

/** One stream. */
@unmanaged
export class Resampler {
  /** Where the next output falls, in whole samples from the start of the next input, and in ticks after that. */
  nextSample: i32;
  nextTicks: i32;

  @inline static at(address: usize): Resampler {
    return changetype<Resampler>(address);
  }

  /** Returns the state's size. If it `isAligned`, the output starts at the first input sample instead of lagging. */
  init(filter: ResamplingFilter, isAligned: bool): i32 {
    const bytes = HEADER_BYTES + 2 * filter.taps;
    memory.fill(changetype<usize>(this), 0, bytes);
    this.nextSample = isAligned ? filter.taps / 2 : 0;
    return bytes;
  }

  /** Returns how many values it wrote: at most `count` times the ratio, rounded up. */
  process(filter: ResamplingFilter, input: Shorts, count: i32, out: Floats, scratch: Scratch): i32 {
    const history = Shorts.at(changetype<usize>(this) + HEADER_BYTES);
    const signal = scratch.enter().floats(filter.taps + count);
    toFloats(history, filter.taps, signal);
    toFloats(input, count, signal.from(filter.taps));
    appendHistory(history, filter.taps, input, count);

    const taps = filter.taps;
    const rows = filter.coefficients(0);
    const inputTicks = filter.inputTicks;
    const hasEveryPhase = filter.phases == inputTicks;
    const wholeStep = filter.outputTicks / inputTicks;
    const tickStep = filter.outputTicks % inputTicks;
    let sample = this.nextSample;
    let ticks = this.nextTicks;
    const rounds = hasEveryPhase ? max(count - 1 - sample, 0) / (4 * filter.outputTicks) : 0;
    if (rounds > 0) convolveCycles(filter, signal.from(sample + 1), ticks, rounds, out);
    sample += 4 * rounds * filter.outputTicks;
    let written = 4 * rounds * inputTicks;
    for (; sample < count; written++) {
      const window = signal.from(sample + 1);
      out[written] = hasEveryPhase
        ? convolve(rows.from(ticks * taps), window, taps)
        : interpolate(filter, window, ticks);
      ticks += tickStep;
      const wraps = ticks >= inputTicks;
      sample += wholeStep + i32(wraps);
      ticks -= select(inputTicks, 0, wraps);
    }
    this.nextSample = sample - count;
    this.nextTicks = ticks;
    return written;
  }
}
