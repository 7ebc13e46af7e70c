// One side of a gap, and the four ways in which it is continued into the gap.
// Time runs toward the gap, whose first sample is number 0, so the side after a gap is held reversed.
import { Floats, Shorts } from '../../../dsp/arrays';
import { burgReflections, predictOnward, predictorTaps } from '../../../dsp/burg';
import { Lanes, storeTransposed } from '../../../dsp/lanes';
import { clamp } from '../../../dsp/math';
import { Scratch } from '../../../dsp/scratch';
import { toFloats } from '../../../dsp/vectors';
import { HISTORY_SAMPLES, SubBands } from '../../../dsp/sub-bands';
import { bestIndex, interpolatePeak, MAX_PERIOD, Pitch, similarities } from '../../../dsp/pitch';
import { ENVELOPE_ORDER, repeat, repeatWhole, RINGING_DAMPING, warp } from './repetition';

/** In the order of their lanes. */
export enum Source {
  /** The last cycle, repeated. */
  Periodic,
  /** The same with its pitch moving: to meet the other side in phase, or else as it was moving before. */
  Bent,
  /** Linear prediction of high order, which is the best guess for the first milliseconds and for music. */
  Predicted,
  /** Repetition at the second guess of the period. */
  Alternative,
  Count,
}

/** How far the sources reach to either side of the edge. */
export const SOURCE_REACH: i32 = 256;
/** The periodic source runs further, since bending and aligning read ahead in it. */
const PERIODIC_REACH: i32 = 384;
const CHANNEL_LENGTH: i32 = HISTORY_SAMPLES + PERIODIC_REACH + 32;

/** The samples that a predictor is fitted to. */
const WINDOW_PER_ORDER: i32 = 6;
const SHORTEST_WINDOW: i32 = 240;
const LONGEST_WINDOW: i32 = 320;

const MAX_ALIGNED_SAMPLES: i32 = 80;
/** The first samples after a gap are the least reliable. */
const UNALIGNED_SAMPLES: i32 = 4;
const MAX_PITCH_CHANGE: f32 = 0.15;
/** A glide is seldom kept up, so only this part of it is continued. */
const GLIDE_KEPT: f32 = 0.6;

@unmanaged
export class Side {
  pitch: Pitch;
  /** How many samples before the edge are real. Before them are zeros. */
  known: i32;
  /** How far the sources are continued into the gap, at most SOURCE_REACH. */
  reach: i32;
  /** The bend that meets the other side: its shift in samples, its change of pitch, and how alike the two then are. */
  shift: f32;
  slope: f32;
  alignment: f32;
  private channels: Floats;

  /** The periodic source has all that is known before its edge; the others have SOURCE_REACH samples of it. */
  @inline low(source: Source = Source.Periodic): Floats {
    return this.channels.from(2 * source * CHANNEL_LENGTH + HISTORY_SAMPLES);
  }

  @inline high(source: Source = Source.Periodic): Floats {
    return this.low(source).from(CHANNEL_LENGTH);
  }

  private static take(known: i32, reach: i32, scratch: Scratch): Side {
    const side = changetype<Side>(scratch.take(<i32>offsetof<Side>()));
    side.pitch = changetype<Pitch>(scratch.take(<i32>offsetof<Pitch>()));
    side.channels = scratch.floats(2 * Source.Count * CHANNEL_LENGTH);
    side.known = known;
    side.reach = reach;
    side.shift = side.slope = side.alignment = 0;
    return side;
  }

  /** `order` is the highest for the predicted source: a multiple of 4, and at least ENVELOPE_ORDER. */
  static before(past: SubBands, order: i32, reach: i32, scratch: Scratch): Side {
    const side = Side.take(HISTORY_SAMPLES, reach, scratch);
    toFloats(past.low, HISTORY_SAMPLES, side.low().from(-HISTORY_SAMPLES));
    toFloats(past.high, HISTORY_SAMPLES, side.high().from(-HISTORY_SAMPLES));
    side.extend(0, order, scratch);
    return side;
  }

  static after(future: SubBands, before: Side, order: i32, reach: i32, scratch: Scratch): Side {
    const side = Side.take(future.length, reach, scratch);
    reverse(future.low, future.length, side.low());
    reverse(future.high, future.length, side.high());
    side.extend(before.pitch.similarity > 0.5 ? before.pitch.period : 0, order, scratch);
    return side;
  }

  /** Makes every source but the bent one. */
  private extend(expectedPeriod: f32, highestOrder: i32, scratch: Scratch): void {
    scratch = scratch.enter();
    for (let source = Source.Periodic + 1; source < Source.Count; source++) {
      this.low(source).from(-SOURCE_REACH).copy(this.low().from(-SOURCE_REACH), SOURCE_REACH);
      this.high(source).from(-SOURCE_REACH).copy(this.high().from(-SOURCE_REACH), SOURCE_REACH);
    }
    const pitch = this.pitch;
    pitch.find(this.low(), this.known, expectedPeriod, scratch);

    const window = min(this.known, clamp(WINDOW_PER_ORDER * highestOrder, SHORTEST_WINDOW, LONGEST_WINDOW));
    const order = clamp((window / 3) & ~3, ENVELOPE_ORDER, highestOrder);
    const reflections = scratch.floats(order);
    const taps = scratch.floats(order);
    burgReflections(this.low(), window, order, reflections, scratch);
    predictorTaps(reflections, order, 1, taps, scratch);
    predictOnward(taps, order, this.reach, this.low(Source.Predicted), scratch);
    this.high(Source.Predicted).clear(SOURCE_REACH);

    predictorTaps(reflections, ENVELOPE_ORDER, RINGING_DAMPING, taps, scratch);
    repeat(pitch.period, taps, PERIODIC_REACH + 32, this.low(), scratch);
    repeatWhole(pitch.period, PERIODIC_REACH, this.high());
    repeat(pitch.secondPeriod, taps, this.reach, this.low(Source.Alternative), scratch);
    repeatWhole(pitch.secondPeriod, this.reach, this.high(Source.Alternative));
  }

  continueGlide(): void {
    const slope = -GLIDE_KEPT * this.pitch.glide * <f32>MAX_PERIOD;
    this.bend(0, MAX_PERIOD, 0.5 * slope * <f32>MAX_PERIOD, slope);
  }

  /** Bends the periodic source from `start` on, so that at `gap` it has the pitch and the phase of the other side. */
  bendToMeet(other: Side, start: i32, gap: i32, scratch: Scratch): void {
    scratch = scratch.enter();
    const period = this.pitch.period;
    const span = <f32>(gap - start);
    const isVoiced = min(this.pitch.similarity, other.pitch.similarity) > 0.4;
    const slope = isVoiced && gap > 0 ? pitchChange(period, other.pitch.period) : 0;

    const count = min(clamp(<i32>period, 32, MAX_ALIGNED_SAMPLES), other.known - UNALIGNED_SAMPLES);
    const target = scratch.floats(count);
    for (let n = 0; n < count; n++) target[n] = other.low()[-1 - UNALIGNED_SAMPLES - n];
    // The phase repeats with each cycle, so search the cycle around the shift that the change of pitch would bring.
    const drift = slope * <f32>(UNALIGNED_SAMPLES + count / 2);
    const radius = <i32>min<f32>(0.5 * period, 0.2 * span) + 1;
    const first = <i32>(0.5 * slope * span + drift) - radius - 1;
    const scores = scratch.floats(2 * radius + 3 + 16);
    similarities(target, this.low().from(gap + UNALIGNED_SAMPLES + first), count, 2 * radius + 3, scores);
    const best = bestIndex(scores, 1, 2 * radius + 1);
    this.alignment = scores[best];
    this.bend(start, gap, <f32>first + interpolatePeak(scores, best) - drift, slope);
  }

  private bend(start: i32, goal: i32, shift: f32, slope: f32): void {
    this.shift = shift;
    this.slope = slope;
    warp(this.low(), this.high(), start, goal, this.reach, shift, slope, this.low(Source.Bent), this.high(Source.Bent));
  }

  /** Puts `count` samples of the four sources into lanes, from sample `first` on in steps of 1 or −1. */
  gather(first: i32, step: i32, count: i32, out: Lanes): void {
    // Backward, each four are read from the last of them, and stored from there too.
    const lead = step > 0 ? 0 : 3;
    for (let i = 0; i < count; i += 4) {
      const samples = this.low().from(first + step * (i + lead));
      gatherFour(samples, out.from(2 * (i + lead)), 2 * step);
      gatherFour(samples.from(CHANNEL_LENGTH), out.from(2 * (i + lead) + 1), 2 * step);
    }
  }
}

@inline function gatherFour(periodic: Floats, out: Lanes, step: i32): void {
  const row = 2 * CHANNEL_LENGTH;
  storeTransposed(periodic.lanes(0), periodic.lanes(row), periodic.lanes(2 * row), periodic.lanes(3 * row), out, step);
}

function reverse(samples: Shorts, count: i32, edge: Floats): void {
  edge.from(-HISTORY_SAMPLES).clear(HISTORY_SAMPLES - count);
  for (let n = 0; n < count; n++) edge[-1 - n] = <f32>samples[n];
}

/** By how much the pitch rises from `period` to `other`, where either may be a multiple of the true one. 0 if too much. */
function pitchChange(period: f32, other: f32): f32 {
  const ratio = period / other;
  const change: f32 = (ratio >= 1 ? ratio / nearest(ratio) : ratio * nearest(other / period)) - 1;
  return abs(change) <= MAX_PITCH_CHANGE ? change : 0;
}
