// Lowers the rate of a recording. A sharp filter is long, so it runs by FFT (overlap-save), where it halves the rate.
// Before it, a short filter brings any other rate to twice that of the output.
import { fieldBytes, Floats, Shorts } from './arrays';
import { Fft } from './fft';
import { Lanes, multiplyAdd, storeTransposed } from './lanes';
import { Resampler, ResamplingFilter } from './resampler';
import { Scratch } from './scratch';
import { toFloats, toSamples } from './vectors';

/** A point of the FFT is two samples, as its real and imaginary parts, and gives one output. */
const POINTS: i32 = 512;
/** The sharp filter's length in points. */
const WIDTH: i32 = 128;
/** Each of the four lanes gives this many outputs. */
const HOP: i32 = POINTS - WIDTH;
const BLOCK_OUTPUTS: i32 = 4 * HOP;
const BLOCK_INPUTS: i32 = 2 * (BLOCK_OUTPUTS + WIDTH);

/** About 118 dB down, so that the short filter adds nothing to what the sharp one lets through. */
const SHORT_KAISER_BETA: f64 = 12;
/** By Kaiser's formula for that depth: a filter's length in seconds, times its transition band in hertz. */
const SHORT_LENGTH_BY_TRANSITION: f64 = 7.7;

/** The short filter keeps the output's band, and removes what would fold into it. In samples of its lower rate. */
function shortWidth(inputRate: i32, outputRate: i32): i32 {
  const lowerRate = min(inputRate, 2 * outputRate);
  return <i32>ceil((SHORT_LENGTH_BY_TRANSITION * lowerRate) / (lowerRate - outputRate));
}

/** Shared by every stream of one pair of rates. */
@unmanaged
export class DecimatingFilter {
  needsShortFilter: bool;

  @inline static at(address: usize): DecimatingFilter {
    return changetype<DecimatingFilter>(address);
  }

  static byteLength(inputRate: i32, outputRate: i32): i32 {
    const shortBytes = ResamplingFilter.byteLength(inputRate, 2 * outputRate, shortWidth(inputRate, outputRate));
    return fieldBytes<DecimatingFilter>() + 8 * POINTS + shortBytes;
  }

  /** Of the sharp filter, scaled for the inverse transform. */
  @inline get spectrum(): Floats {
    return Floats.at(changetype<usize>(this) + fieldBytes<DecimatingFilter>());
  }

  @inline get short(): ResamplingFilter {
    return ResamplingFilter.at(this.spectrum.address(2 * POINTS));
  }

  /** `cutoff` is the -6 dB point, as a share of the output's Nyquist frequency. */
  design(inputRate: i32, outputRate: i32, cutoff: f64, scratch: Scratch): void {
    this.needsShortFilter = inputRate != 2 * outputRate;
    this.short.design(inputRate, 2 * outputRate, shortWidth(inputRate, outputRate), 1, SHORT_KAISER_BETA);

    scratch = scratch.enter();
    const sharp = ResamplingFilter.at(scratch.take(ResamplingFilter.byteLength(2, 1, WIDTH)));
    sharp.design(2, 1, WIDTH, cutoff);
    const taps = Lanes.take(2 * POINTS, scratch);
    for (let i = 0; i < 2 * POINTS; i++) taps[i] = f32x4.splat(i < 2 * WIDTH ? sharp.coefficients(0)[i] : 0);
    const spectrum = Fft.prepare(POINTS, scratch).transform(taps);
    for (let i = 0; i < 2 * POINTS; i++) this.spectrum[i] = spectrum.lane(i, 0) / <f32>POINTS;
  }

  /** Makes BLOCK_OUTPUTS samples of BLOCK_INPUTS: the real part of their points' correlation with the filter's. */
  halve(signal: Floats, out: Shorts, fft: Fft, scratch: Scratch): void {
    scratch = scratch.enter();
    const points = Lanes.take(2 * POINTS, scratch);
    for (let i = 0; i < 2 * POINTS; i += 4) {
      const first = signal.from(i);
      storeTransposed(
        first.lanes(0),
        first.lanes(2 * HOP),
        first.lanes(4 * HOP),
        first.lanes(6 * HOP),
        points.from(i),
        1,
      );
    }
    const bins = fft.transform(points);
    // The product's conjugate, so that a forward transform does for the inverse.
    const spectrum = this.spectrum;
    for (let i = 0; i < 2 * POINTS; i += 2) {
      const real = bins[i];
      const imaginary = bins[i + 1];
      const gainReal = v128.load32_splat(spectrum.address(i));
      const gainImaginary = v128.load32_splat(spectrum.address(i + 1));
      points[i] = multiplyAdd(real, gainReal, f32x4.mul(imaginary, gainImaginary));
      points[i + 1] = f32x4.sub(f32x4.mul(real, gainImaginary), f32x4.mul(imaginary, gainReal));
    }
    const filtered = fft.transform(points);
    const outputs = scratch.floats(BLOCK_OUTPUTS);
    for (let n = 0; n < HOP; n += 4) {
      const first = filtered.from(2 * n);
      storeTransposed(first[0], first[2], first[4], first[6], Lanes.at(outputs.address(n)), HOP / 4);
    }
    toSamples(outputs, BLOCK_OUTPUTS, out);
  }
}

/** One stream. Its output lines up with its input, and comes in whole blocks. */
@unmanaged
export class Decimator {
  /** How many samples at twice the output's rate wait for a block to fill. */
  heldCount: i32;

  @inline static at(address: usize): Decimator {
    return changetype<Decimator>(address);
  }

  @inline private get held(): Floats {
    return Floats.at(changetype<usize>(this) + fieldBytes<Decimator>());
  }

  @inline private get resampler(): Resampler {
    return Resampler.at(this.held.address(BLOCK_INPUTS));
  }

  /** Returns the state's size. */
  init(filter: DecimatingFilter): i32 {
    // The sharp filter's middle tap falls on the first sample.
    this.heldCount = WIDTH - 1;
    this.held.clear(BLOCK_INPUTS);
    return fieldBytes<Decimator>() + 4 * BLOCK_INPUTS + this.resampler.init(filter.short, true);
  }

  /** Returns how many samples it wrote: at most BLOCK_OUTPUTS more than `count` times the ratio. */
  process(filter: DecimatingFilter, input: Shorts, count: i32, out: Shorts, scratch: Scratch): i32 {
    scratch = scratch.enter();
    const signal = scratch.floats(BLOCK_INPUTS + filter.short.maxOutputs(count));
    const fresh = signal.from(this.heldCount);
    signal.copy(this.held, this.heldCount);
    if (filter.needsShortFilter) count = this.resampler.process(filter.short, input, count, fresh, scratch);
    else toFloats(input, count, fresh);

    const length = this.heldCount + count;
    const fft = Fft.prepare(POINTS, scratch);
    let written = 0;
    for (; 2 * written + BLOCK_INPUTS <= length; written += BLOCK_OUTPUTS) {
      filter.halve(signal.from(2 * written), out.from(written), fft, scratch);
    }
    this.heldCount = length - 2 * written;
    this.held.copy(signal.from(2 * written), this.heldCount);
    return written;
  }
}
