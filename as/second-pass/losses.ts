// Which samples of a tile were concealed, and which of its samples the second pass may therefore change.
import { REPAIRED_SAMPLES } from '../conceal/auto/repair/scene';
import { CROSS_FADE, Origin } from '../conceal/auto/sizes';
import { Tones } from '../conceal/common/tones';
import { Bytes, Floats } from '../dsp/arrays';
import { clamp } from '../dsp/math';
import { Scratch } from '../dsp/scratch';
import { SubBands } from '../dsp/sub-bands';
import { CONTEXT_SAMPLES, TILE_SAMPLES } from './sizes';

/** After a gap, G.722 and iLBC decode with a wrong state. So 60 ms of their audio may be changed, and 40 of any other. */
export const MAX_SAMPLES_AFTER_GAP: i32 = 480;
/** Of an iLBC gap only the last 100 ms are changed. Before them the first pass holds the sound, which a blend only dulls. */
const ILBC_SAMPLES: i32 = 800;
/** A tone after a gap is looked for this far on. */
const TONE_SAMPLES: i32 = 240;

/** It lives in scratch. */
@unmanaged
export class Losses {
  /** `lost` has a 1 or a 0 for each of the tile's samples, of which there are `step` to each at 8 kHz. */
  private lost: Bytes;
  private step: i32;

  static of(lost: Bytes, step: i32, scratch: Scratch): Losses {
    const losses = changetype<Losses>(scratch.take(<i32>offsetof<Losses>()));
    losses.lost = lost;
    losses.step = step;
    return losses;
  }

  /** Nothing is lost outside the tile. */
  @inline has(sample: i32): bool {
    return <u32>sample < <u32>TILE_SAMPLES && this.lost[this.step * sample] != 0;
  }

  /** How many samples in a row are like `first`, from it on in the `direction` 1 or −1, and at most `most`. */
  runFrom(first: i32, direction: i32, most: i32): i32 {
    const isLost = this.has(first);
    let count = 0;
    while (count < most && this.has(first + direction * count) == isLost) count++;
    return count;
  }

  /** Of the `count` samples from `first` on. */
  lostShare(first: i32, count: i32): f32 {
    let lost = 0;
    for (let n = first; n < first + count; n++) lost += i32(this.has(n));
    return <f32>lost / <f32>count;
  }

  /**
   * For each sample, how much of the second pass is heard: all in a gap and just after it, with a fade at either end.
   * A gap in a tone or a key is left as it is, since a machine reads those and the first pass carried them on exactly.
   */
  weigh(firstPass: SubBands, origin: Origin, weights: Floats, scratch: Scratch): void {
    const after = origin == Origin.G722 || origin == Origin.Ilbc ? MAX_SAMPLES_AFTER_GAP : REPAIRED_SAMPLES;
    const last = TILE_SAMPLES - CONTEXT_SAMPLES;
    weights.clear(TILE_SAMPLES);
    for (let n = CONTEXT_SAMPLES - after, changedUntil = 0, risen = 0; n < last;) {
      const end = n + this.runFrom(n, 1, last - n);
      const changedFrom =
        origin == Origin.Ilbc && this.has(n) ? n + this.runFrom(n, 1, TILE_SAMPLES - n) - ILBC_SAMPLES : n;
      if (this.has(n)) {
        const isTone = endsInTone(firstPass, n, scratch) || endsInTone(firstPass, end + TONE_SAMPLES, scratch);
        changedUntil = isTone ? 0 : min(end + after, last) - CROSS_FADE;
      }
      for (n = max(n, CONTEXT_SAMPLES); n < end && (n < changedUntil || risen > 0); n++) {
        risen = clamp(risen + (n >= changedFrom && n < changedUntil ? 1 : -1), 0, CROSS_FADE);
        weights[n] = <f32>risen / <f32>CROSS_FADE;
      }
      n = end;
    }
  }
}

function endsInTone(signal: SubBands, end: i32, scratch: Scratch): bool {
  scratch = scratch.enter();
  const tones = changetype<Tones>(scratch.take(<i32>offsetof<Tones>()));
  return tones.continueInto(signal.first(end, scratch), true, signal.first(0, scratch), scratch);
}
