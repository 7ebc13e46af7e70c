// Fills a gap above 8 kHz. There speech is mostly noise, so the last of it is played in a loop, as loudly as the
// concealed lower band suggests. It is never louder than it was received.
import { fieldBytes, Shorts } from '../../dsp/arrays';
import { crossFade } from '../../dsp/cross-fade';
import { clamp, toSample } from '../../dsp/math';
import { Scratch } from '../../dsp/scratch';
import { crossCorrelate, meanSquare, toFloats } from '../../dsp/vectors';

/** How much of the received upper band a loop is cut from. */
export const SOURCE_MS: i32 = 16;
/** A shorter loop would play one click twice within 10 ms. */
const MIN_LOOP_MS: i32 = 10;
const MAX_LOOP_MS: i32 = 14;
/** The loop's end is matched to what came before its start over this long, and faded into that. */
const SEAM_MS: i32 = SOURCE_MS - MAX_LOOP_MS;
/** The gain is set this often. */
const STEP_MS: i32 = 5;
/** A loop that went on would buzz, so it fades out between these times in a burst. */
const FADE_START_MS: i32 = 60;
const FADE_END_MS: i32 = 240;
/** One step of a 16-bit sample. Where the lower band is silent, the upper band keeps its level. */
const POWER_FLOOR: f32 = 1;

export function upperBandBytes(perMs: i32): i32 {
  return fieldBytes<UpperBand>() + 2 * MAX_LOOP_MS * perMs;
}

/** The length at which the source's end is most like what came before, so that a tone goes on in phase. */
function bestLoopLength(source: Shorts, perMs: i32, scratch: Scratch): i32 {
  scratch = scratch.enter();
  const shifts = (MAX_LOOP_MS - MIN_LOOP_MS) * perMs;
  const signal = scratch.floats(SOURCE_MS * perMs);
  const likeness = scratch.floats(shifts);
  toFloats(source, SOURCE_MS * perMs, signal);
  crossCorrelate(signal.from(MAX_LOOP_MS * perMs), signal, SEAM_MS * perMs, shifts, likeness);
  let best = 0;
  for (let shift = 1; shift < shifts; shift++) if (likeness[shift] > likeness[best]) best = shift;
  return MAX_LOOP_MS * perMs - best;
}

@unmanaged
export class UpperBand {
  private length: i32;
  private position: i32;
  private gain: f32;
  /** Of the lower band, beside the source. */
  private lowerPower: f32;

  @inline private get loop(): Shorts {
    return Shorts.at(changetype<usize>(this) + fieldBytes<UpperBand>());
  }

  /** Begins a burst. `source` and `lower` are the two bands of SOURCE_MS that end `skipped` samples before it. */
  start(source: Shorts, lower: Shorts, skipped: i32, perMs: i32, scratch: Scratch): void {
    const length = bestLoopLength(source, perMs, scratch);
    const start = SOURCE_MS * perMs - length;
    const seam = SEAM_MS * perMs;
    this.loop.copy(source.from(start), length - seam);
    this.loop.from(length - seam).copy(source.from(start - seam), seam);
    crossFade(source.from(start + length - seam), this.loop.from(length - seam), seam);
    this.length = length;
    this.position = skipped;
    this.gain = 1;
    this.lowerPower = meanSquare(lower.from(start), length);
  }

  /** Adds to the concealed lower band, which begins `burstSamples` into the burst. */
  addTo(out: Shorts, count: i32, burstSamples: i32, perMs: i32): void {
    const loop = this.loop;
    for (let done = 0; done < count; done += STEP_MS * perMs) {
      const piece = out.from(done);
      const samples = min(STEP_MS * perMs, count - done);
      const burstMs = <f32>(burstSamples + done + samples) / <f32>perMs;
      const fade = clamp<f32>((<f32>FADE_END_MS - burstMs) / <f32>(FADE_END_MS - FADE_START_MS), 0, 1);
      if (fade == 0 && this.gain == 0) return;
      const share = (meanSquare(piece, samples) + POWER_FLOOR) / (this.lowerPower + POWER_FLOOR);
      const target = fade * sqrt<f32>(min<f32>(share, 1));
      const slope = (target - this.gain) / <f32>samples;
      let position = this.position;
      for (let n = 0, gain = this.gain; n < samples; n++) {
        gain += slope;
        piece[n] = toSample(<f32>piece[n] + gain * <f32>loop[position]);
        if (++position == this.length) position = 0;
      }
      this.position = position;
      this.gain = target;
    }
  }
}
