// A polyphase resampler with a Kaiser-windowed sinc. The filter is shared by every stream of one pair of rates.
// Time is counted in ticks: an input sample lasts `inputTicks` and an output sample `outputTicks`, so it never drifts.
import { appendHistory, Floats, Shorts } from './arrays';
import { cosineOfTurns, sumOfFloats, toSample } from './math';
import { Scratch } from './scratch';
import { toFloats } from './vectors';

/** For each sample of the lower rate. Every common pair of rates needs no more; the others interpolate. */
const MAX_PHASES: i32 = 640;
/** A stop band about 80 dB down. */
const KAISER_BETA: f64 = 8.0;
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

  /** `cutoff` is the -6 dB point, as a share of the lower Nyquist frequency. */
  design(inputRate: i32, outputRate: i32, width: i32, cutoff: f64): void {
    const divisor = greatestCommonDivisor(inputRate, outputRate);
    this.inputTicks = outputRate / divisor;
    this.outputTicks = inputRate / divisor;
    this.taps = tapCount(inputRate, outputRate, width);
    this.phases = phaseCount(inputRate, outputRate);
    const bandwidth = (cutoff * <f64>min(inputRate, outputRate)) / <f64>inputRate;
    for (let phase = 0; phase <= this.phases; phase++) this.designPhase(phase, bandwidth);
  }

  private designPhase(phase: i32, bandwidth: f64): void {
    const row = this.coefficients(phase);
    const half = <f64>(this.taps / 2);
    let sum = 0.0;
    for (let tap = 0; tap < this.taps; tap++) {
      const distance = <f64>(tap + 1) - half - <f64>phase / <f64>this.phases;
      const window = besselI0(KAISER_BETA * sqrt(max(0, 1 - (distance * distance) / (half * half))));
      row[tap] = <f32>(window * sinc(bandwidth * distance));
      sum += row[tap];
    }
    for (let tap = 0; tap < this.taps; tap++) row[tap] /= <f32>sum;
  }
}

@inline function convolve(row: Floats, signal: Floats, taps: i32): f32 {
  let even = f32x4.splat(0);
  let odd = even;
  for (let i = 0; i < taps; i += 8) {
    even = f32x4.add(even, f32x4.mul(row.lanes(i), signal.lanes(i)));
    odd = f32x4.add(odd, f32x4.mul(row.lanes(i + 4), signal.lanes(i + 4)));
  }
  return sumOfFloats(f32x4.add(even, odd));
}

@inline function filterAt(filter: ResamplingFilter, signal: Floats, ticks: i32): f32 {
  if (filter.phases == filter.inputTicks) return convolve(filter.coefficients(ticks), signal, filter.taps);
  const place = (<f64>ticks * <f64>filter.phases) / <f64>filter.inputTicks;
  const before = convolve(filter.coefficients(<i32>place), signal, filter.taps);
  const after = convolve(filter.coefficients(<i32>place + 1), signal, filter.taps);
  return before + <f32>(place - floor(place)) * (after - before);
}

/** One stream. All zeros is a stream that starts from silence. */
@unmanaged
export class Resampler {
  /** Where the next output falls, in whole samples from the start of the next input, and in ticks after that. */
  nextSample: i32;
  nextTicks: i32;

  @inline static at(address: usize): Resampler {
    return changetype<Resampler>(address);
  }

  static byteLength(filter: ResamplingFilter): i32 {
    return HEADER_BYTES + 2 * filter.taps;
  }

  /** Returns how many samples it wrote: at most `count` times the ratio, rounded up. */
  process(filter: ResamplingFilter, input: Shorts, count: i32, out: Shorts, scratch: Scratch): i32 {
    const history = Shorts.at(changetype<usize>(this) + HEADER_BYTES);
    const signal = scratch.enter().floats(filter.taps + count);
    toFloats(history, filter.taps, signal);
    toFloats(input, count, signal.from(filter.taps));
    appendHistory(history, filter.taps, input, count);

    const wholeStep = filter.outputTicks / filter.inputTicks;
    const tickStep = filter.outputTicks % filter.inputTicks;
    let sample = this.nextSample;
    let ticks = this.nextTicks;
    let written = 0;
    while (sample < count) {
      out[written++] = toSample(filterAt(filter, signal.from(sample + 1), ticks));
      sample += wholeStep;
      ticks += tickStep;
      if (ticks >= filter.inputTicks) {
        ticks -= filter.inputTicks;
        sample++;
      }
    }
    this.nextSample = sample - count;
    this.nextTicks = ticks;
    return written;
  }
}
