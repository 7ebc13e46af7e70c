// The spectrum of what follows a gap, as the host showed it. It is kept, so that the blocks after the gap can be
// repaired with a view ahead although their own calls bring none.
import { Floats } from '../../../dsp/arrays';
import { bandProducts, BANDS, FRAME, SPECTRUM_VECTORS, Transform } from '../../../dsp/band-spectrum';
import { Lanes, multiplyAdd } from '../../../dsp/lanes';
import { Scratch } from '../../../dsp/scratch';
import { levels } from '../../../nn/features';

/** A frame ends every 10 ms. */
const STEP: i32 = 80;
const FRAMES: i32 = 8;
/** More than these 80 ms of `next` are not read. */
export const OUTLOOK_SAMPLES: i32 = FRAMES * STEP;
/** A level is kept in a byte, in steps of under half a decibel. */
const STEPS_PER_LEVEL: f32 = 40;

const FIELD_BYTES: i32 = <i32>offsetof<Outlook>();
export const OUTLOOK_BYTES: i32 = FIELD_BYTES + BANDS * FRAMES;

@unmanaged
export class Outlook {
  private knownSamples: i32;
  private playedSamples: i32;

  @inline private levelsAt(band: i32, frame: i32): usize {
    return changetype<usize>(this) + FIELD_BYTES + band * FRAMES + frame;
  }

  /** How many frames lie ahead. */
  @inline get frames(): i32 {
    return max(this.knownSamples / STEP - this.playedSamples / STEP, 0);
  }

  @inline forget(): void {
    this.knownSamples = this.playedSamples = 0;
  }

  @inline advance(count: i32): void {
    this.playedSamples += count;
  }

  /** Of `count` samples from index 0 on. The first frame reaches back into a fill before them. */
  measure(low: Floats, high: Floats, count: i32, transform: Transform, scratch: Scratch): void {
    scratch = scratch.enter();
    const spectrum = Lanes.take(SPECTRUM_VECTORS, scratch);
    const powers = Lanes.take(BANDS, scratch);
    this.knownSamples = count;
    for (let frame = 0; frame < count / STEP; frame += 4) {
      const start = (frame + 1) * STEP - FRAME;
      transform.analyseFrames(low, high, start, start + STEP, start + 2 * STEP, start + 3 * STEP, spectrum);
      bandProducts(spectrum, spectrum, powers);
      for (let band = 0; band < BANDS; band++) {
        const scaled = multiplyAdd(levels(powers[band]), f32x4.splat(STEPS_PER_LEVEL), f32x4.splat(STEPS_PER_LEVEL));
        const steps = i32x4.trunc_sat_f32x4_s(f32x4.nearest(scaled));
        const shorts = i16x8.narrow_i32x4_s(steps, steps);
        v128.store32_lane(this.levelsAt(band, frame), i8x16.narrow_i16x8_u(shorts, shorts), 0);
      }
    }
  }

  /** A band's levels in four frames, from the `first` that lies ahead. Those that are not known are `otherwise`. */
  @inline levels(band: i32, first: i32, otherwise: v128): v128 {
    if (first >= this.frames) return otherwise;
    const bytes = v128.load8x8_u(this.levelsAt(band, this.playedSamples / STEP + first));
    const steps = f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(bytes));
    const isKnown = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(this.frames - first));
    return v128.bitselect(multiplyAdd(steps, f32x4.splat(1 / STEPS_PER_LEVEL), f32x4.splat(-1)), otherwise, isKnown);
  }
}
