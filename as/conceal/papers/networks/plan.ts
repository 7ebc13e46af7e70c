// Makes a network's frames fit to play in a call. The papers have none of this: they splice frames in as they come.
import { fieldBytes, Floats, Shorts } from '../../../dsp/arrays';
import { burgReflections, predictOnward, predictorTaps } from '../../../dsp/burg';
import { reverse } from '../../../dsp/filters';
import { clamp, smoothStep } from '../../../dsp/math';
import { Scratch } from '../../../dsp/scratch';
import { meanPower, toFloats, toSamples } from '../../../dsp/vectors';
import { Model } from '../../../nn/model';
import { Block } from '../../../codec/stream';
import { FRAME, Context, HISTORY } from './predictor';

/** A frame fades in from linear prediction, which cannot step. One that knows what follows also fades out so. */
const LEAD_SAMPLES: i32 = 24;
const LEAD_ORDER: i32 = 32;
/** The first received block fades in from the plan's continuation. */
export const JOIN_SAMPLES: i32 = 64;
/** A plan is stored after the samples that came before it, which G.722's filter bank needs. */
export const CONTEXT_SAMPLES: i32 = 32;

/** The ceiling on a burst starts to fall at 60 ms, and reaches silence at 300 ms. */
const FADE_FROM: i32 = 960;
const SILENT_FROM: i32 = 4800;
/** How far a frame's power may exceed that of the strongest 10 ms next to the gap. */
const HEADROOM: f32 = 1.5;

const FIELD_BYTES: i32 = fieldBytes<Plan>();
export const PLAN_BYTES: i32 = FIELD_BYTES + 2 * (CONTEXT_SAMPLES + FRAME + JOIN_SAMPLES);

/**
 * Whether a network can be shown the `following` samples after this lost block. They must fill a frame, and the frame
 * that ends where they start must be all lost.
 */
@inline export function canLookAhead(block: Block, lostSoFar: i32, following: i32): bool {
  return (
    block.samplesBeforeNext == 0 &&
    following >= FRAME &&
    block.samples >= 2 * LEAD_SAMPLES &&
    lostSoFar + block.samples >= FRAME
  );
}

/** Writes `count` samples at `end`, by linear prediction from the frame before it. */
function extrapolate(end: Floats, count: i32, scratch: Scratch): void {
  scratch = scratch.enter();
  const reflections = scratch.floats(LEAD_ORDER);
  const taps = scratch.floats(LEAD_ORDER);
  burgReflections(end, FRAME, LEAD_ORDER, reflections, scratch);
  predictorTaps(reflections, LEAD_ORDER, 1, taps, scratch);
  predictOnward(taps, LEAD_ORDER, count, end, scratch);
}

/** Leads from the frame before `end` into the samples at `first`, which run in the direction `step`. */
function lead(end: Floats, first: Floats, step: i32, scratch: Scratch): void {
  extrapolate(end, LEAD_SAMPLES, scratch);
  for (let n = 0; n < LEAD_SAMPLES; n++) {
    first[n * step] = end[n] + smoothStep(n, LEAD_SAMPLES) * (first[n * step] - end[n]);
  }
}

@inline function strongestHalf(frame: Floats): f32 {
  return max(meanPower(frame, FRAME / 2), meanPower(frame.from(FRAME / 2), FRAME / 2));
}

/** Whatever a model gave, even NaN, this leaves 16-bit values with at most the power `ceiling`. */
function limit(frame: Floats, ceiling: f32, scratch: Scratch): void {
  const samples = scratch.enter().shorts(FRAME);
  toSamples(frame, FRAME, samples);
  toFloats(samples, FRAME, frame);
  const power = meanPower(frame, FRAME);
  if (power <= ceiling) return;
  const gain = f32x4.splat(sqrt(ceiling / power));
  for (let n = 0; n < FRAME; n += 4) frame.setLanes(n, f32x4.mul(gain, frame.lanes(n)));
}

/** The frame that is being played, as part of a stream's state. Blocks shorter than a frame share one. */
@unmanaged
export class Plan {
  private length: i32;
  private played: i32;
  private powerBeforeBurst: f32;

  @inline static at(address: usize): Plan {
    return changetype<Plan>(address);
  }

  @inline private get samples(): Shorts {
    return Shorts.at(changetype<usize>(this) + FIELD_BYTES).from(CONTEXT_SAMPLES);
  }

  /** What follows all that has been played. At least JOIN_SAMPLES are there, and CONTEXT_SAMPLES before it. */
  @inline get continuation(): Shorts {
    return this.samples.from(this.played);
  }

  /**
   * Gives the next `count` samples of a burst, with a `continuation` after them. `history` has the latest HISTORY
   * samples. `future` has a frame that follows these if `isBridged`, and else is passed on to the predictor as it is.
   */
  play<Predictor>(
    history: Shorts,
    future: Floats,
    isBridged: bool,
    count: i32,
    lostSoFar: i32,
    model: Model,
    scratch: Scratch,
  ): Shorts {
    if (isBridged || lostSoFar == 0 || this.played + count > this.length) {
      this.length = isBridged ? count : FRAME;
      this.renew<Predictor>(history, future, isBridged, lostSoFar, model, scratch);
    }
    this.played += count;
    return this.continuation.from(-count);
  }

  private renew<Predictor>(
    history: Shorts,
    future: Floats,
    isBridged: bool,
    lostSoFar: i32,
    model: Model,
    scratch: Scratch,
  ): void {
    scratch = scratch.enter();
    const past = scratch.floats(HISTORY + FRAME + JOIN_SAMPLES).from(HISTORY);
    const frame = scratch.floats(FRAME);
    toFloats(history, HISTORY, past.from(-HISTORY));
    // A bridge must end where the future starts, so it may begin in what has been concealed already.
    const overlap = FRAME - this.length;
    const context = Context.of(past.from(-overlap), future, model, scratch);
    const ceiling = this.ceiling(past, isBridged ? strongestHalf(future) : 0, lostSoFar);
    if (ceiling > 0) changetype<Predictor>(0).predict(context, frame, scratch);
    else frame.clear(FRAME);
    limit(frame, ceiling, scratch);
    this.keep(past, frame.from(overlap), future, isBridged, scratch);
    if (!isBridged && lostSoFar >= SILENT_FROM) this.samples.clear(FRAME + JOIN_SAMPLES);
  }

  private ceiling(past: Floats, powerAfter: f32, lostSoFar: i32): f32 {
    if (lostSoFar == 0) this.powerBeforeBurst = strongestHalf(past.from(-FRAME));
    // A frame takes the fade at its far end, so that nothing sounds after SILENT_FROM.
    const fade = clamp<f32>(<f32>(SILENT_FROM - lostSoFar - FRAME) / <f32>(SILENT_FROM - FADE_FROM), 0, 1);
    return HEADROOM * max(fade * fade * this.powerBeforeBurst, powerAfter);
  }

  /** Joins `predicted` to what is on either side. `past` has room for the plan after it. */
  private keep(past: Floats, predicted: Floats, future: Floats, isBridged: bool, scratch: Scratch): void {
    scratch = scratch.enter();
    const length = this.length;
    lead(past, predicted, 1, scratch);
    if (isBridged) {
      const backward = scratch.floats(FRAME + LEAD_SAMPLES);
      backward.copy(future, FRAME);
      reverse(backward, FRAME);
      lead(backward.from(FRAME), predicted.from(length - 1), -1, scratch);
    }
    past.copy(predicted, length);
    if (isBridged) past.from(length).copy(future, JOIN_SAMPLES);
    else extrapolate(past.from(length), JOIN_SAMPLES, scratch);

    const count = CONTEXT_SAMPLES + length + JOIN_SAMPLES;
    const rounded = scratch.shorts(count);
    toSamples(past.from(-CONTEXT_SAMPLES), count, rounded);
    this.samples.from(-CONTEXT_SAMPLES).copy(rounded, count);
    this.played = 0;
  }
}
