// A second fill for a gap: the first pitch period after it, repeated back in time.
import { Floats } from '../../../dsp/arrays';
import { burgReflections, predictorTaps } from '../../../dsp/burg';
import { reverse } from '../../../dsp/filters';
import { Pitch } from '../../../dsp/pitch';
import { Scratch } from '../../../dsp/scratch';
import { MAX_BLOCK, SubBands } from '../../../dsp/sub-bands';
import { toFloats } from '../../../dsp/vectors';
import { ENVELOPE_ORDER, repeat, repeatWhole, RINGING_DAMPING } from '../filler/repetition';
import { OUTLOOK_SAMPLES } from './outlook';

/** Sound that starts more than 100 ms after a block tells nothing about it. */
export const FARTHEST_SAMPLES: i32 = 800;
/** The pitch is found in this much. */
const EDGE_SAMPLES: i32 = 2 * MAX_BLOCK;

/** It lives in scratch. */
@unmanaged
export class BackwardFill {
  /** What follows the gap starts at index 0, with zeros after it. The fill has negative indices. */
  low: Floats;
  high: Floats;
  pitch: Pitch;

  /** Fills the `count` samples before `future`. */
  static before(future: SubBands, count: i32, scratch: Scratch): BackwardFill {
    count = (count + 7) & ~7;
    const fill = changetype<BackwardFill>(scratch.take(<i32>offsetof<BackwardFill>()));
    fill.pitch = changetype<Pitch>(scratch.take(<i32>offsetof<Pitch>()));
    fill.low = scratch.floats(count + OUTLOOK_SAMPLES).from(count);
    fill.high = scratch.floats(count + OUTLOOK_SAMPLES).from(count);
    toFloats(future.low, future.length, fill.low);
    toFloats(future.high, future.length, fill.high);
    fill.low.from(future.length).clear(OUTLOOK_SAMPLES - future.length);
    fill.high.from(future.length).clear(OUTLOOK_SAMPLES - future.length);
    fill.repeatBackward(min(future.length, EDGE_SAMPLES), count, scratch.enter());
    return fill;
  }

  private repeatBackward(known: i32, count: i32, scratch: Scratch): void {
    const low = mirrored(this.low, count, scratch);
    const high = mirrored(this.high, count, scratch);
    const reflections = scratch.floats(ENVELOPE_ORDER);
    const taps = scratch.floats(ENVELOPE_ORDER);
    this.pitch.find(low, known, 0, scratch);
    burgReflections(low, min(known, MAX_BLOCK), ENVELOPE_ORDER, reflections, scratch);
    predictorTaps(reflections, ENVELOPE_ORDER, RINGING_DAMPING, taps, scratch);
    repeat(this.pitch.period, taps, count, low, scratch);
    repeatWhole(this.pitch.period, count, high);
    reverse(low, count);
    reverse(high, count);
    this.low.from(-count).copy(low, count);
    this.high.from(-count).copy(high, count);
  }
}

/** The start of `signal` in reverse, before the result's index 0, with room for `count` samples after it. */
function mirrored(signal: Floats, count: i32, scratch: Scratch): Floats {
  const copy = scratch.floats(EDGE_SAMPLES + count);
  copy.copy(signal, EDGE_SAMPLES);
  reverse(copy, EDGE_SAMPLES);
  return copy.from(EDGE_SAMPLES);
}
