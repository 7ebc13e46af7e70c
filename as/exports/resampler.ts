import { Shorts } from '../dsp/arrays';
import { DecimatingFilter, Decimator } from '../dsp/decimator';
import { Resampler, ResamplingFilter } from '../dsp/resampler';
import { Scratch } from '../dsp/scratch';
import { toSamples } from '../dsp/vectors';

export function resamplingFilterBytes(inputRate: i32, outputRate: i32, width: i32): i32 {
  return ResamplingFilter.byteLength(inputRate, outputRate, width);
}

export function designResamplingFilter(filter: usize, inputRate: i32, outputRate: i32, width: i32, cutoff: f64): void {
  ResamplingFilter.at(filter).design(inputRate, outputRate, width, cutoff);
}

/** In input samples. */
export function resamplerDelay(filter: usize): i32 {
  return ResamplingFilter.at(filter).taps / 2;
}

/** Returns the state's size. With `aligned`, the output starts at the first input sample instead of lagging. */
export function initResampler(state: usize, filter: usize, aligned: bool): i32 {
  return Resampler.at(state).init(ResamplingFilter.at(filter), aligned);
}

/** Returns the number of samples written. */
export function resample(state: usize, scratch: usize, filter: usize, input: usize, count: i32, out: usize): i32 {
  const shared = ResamplingFilter.at(filter);
  const frame = Scratch.at(scratch);
  const values = frame.floats(shared.maxOutputs(count));
  const written = Resampler.at(state).process(shared, Shorts.at(input), count, values, frame);
  toSamples(values, written, Shorts.at(out));
  return written;
}

export function decimatingFilterBytes(inputRate: i32, outputRate: i32): i32 {
  return DecimatingFilter.byteLength(inputRate, outputRate);
}

export function designDecimatingFilter(
  filter: usize,
  scratch: usize,
  inputRate: i32,
  outputRate: i32,
  cutoff: f64,
): void {
  DecimatingFilter.at(filter).design(inputRate, outputRate, cutoff, Scratch.at(scratch));
}

/** Returns the state's size. */
export function initDecimator(state: usize, filter: usize): i32 {
  return Decimator.at(state).init(DecimatingFilter.at(filter));
}

/** As `resample`. */
export function decimate(state: usize, scratch: usize, filter: usize, input: usize, count: i32, out: usize): i32 {
  const shared = DecimatingFilter.at(filter);
  return Decimator.at(state).process(shared, Shorts.at(input), count, Shorts.at(out), Scratch.at(scratch));
}
