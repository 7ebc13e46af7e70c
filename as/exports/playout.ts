import { Bytes, Shorts } from '../dsp/arrays';
import { crossFade } from '../dsp/cross-fade';
import { Scratch } from '../dsp/scratch';
import { COMFORT_NOISE_BYTES, ComfortNoise } from '../playout/comfort-noise';
import { removeStep } from '../playout/joins';
import { powerOf } from '../playout/level';
import { findPeriod, removePeriod, repeatPeriod } from '../playout/pitch-stretch';

/**
 * Repeats (`lengthen`) or removes whole pitch periods near the start of `pcm`, in place, and returns how many samples
 * that was: at most `maxChange`, and 0 if no periods are as alike as `minCorrelation`.
 */
export function stretchByPeriods(
  scratch: usize,
  pcm: usize,
  count: i32,
  sampleRate: i32,
  lengthen: bool,
  maxChange: i32,
  minCorrelation: f32,
): i32 {
  const samples = Shorts.at(pcm);
  const period = findPeriod(samples, count, <f32>sampleRate, maxChange, minCorrelation, Scratch.at(scratch));
  if (period == 0) return 0;
  if (lengthen) repeatPeriod(samples, count, period);
  else removePeriod(samples, count, period);
  return period;
}

export function smoothJoin(pcm: usize, count: i32, previous: i32): void {
  removeStep(Shorts.at(pcm), count, previous);
}

export function fadeInto(from: usize, pcm: usize, count: i32): void {
  crossFade(Shorts.at(from), Shorts.at(pcm), count);
}

export function audioPower(pcm: usize, count: i32): f32 {
  return powerOf(Shorts.at(pcm), count);
}

export function comfortNoiseBytes(): i32 {
  return COMFORT_NOISE_BYTES;
}

export function describeComfortNoise(state: usize, payload: usize, payloadBytes: i32, loudestPower: f32): void {
  changetype<ComfortNoise>(state).describe(Bytes.at(payload), payloadBytes, loudestPower);
}

export function generateComfortNoise(state: usize, out: usize, count: i32): void {
  changetype<ComfortNoise>(state).generate(Shorts.at(out), count);
}
