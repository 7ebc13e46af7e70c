// How loud a block may be, if it is concealed or follows a loss. This is the only place that decides it, and no model
// has a say. Ceilings come from received sound alone, so nothing that was concealed can raise the next one.
// A vector of powers has the lower band's in lane 0, the higher band's in lane 1, and their sum in lane 2.
import { fieldBytes } from '../../dsp/arrays';
import { Lanes, multiplyAdd } from '../../dsp/lanes';
import { clamp } from '../../dsp/math';
import { HISTORY_SAMPLES, MAX_BLOCK, SubBands } from '../../dsp/sub-bands';

/** The strongest received sound is remembered for each 35 ms, and forgotten after 280 ms. */
const SLOT_SAMPLES: i32 = 280;
const SLOTS: i32 = 8;
/** A block in doubt may only echo what came before its gap, so it is forgotten 70 ms sooner. */
const DOUBTED_SLOT: i32 = 2;
/** A shorter block may be one pitch pulse, so it counts only for its share of these 10 ms. */
const AVERAGED_SAMPLES: i32 = 80;
/** How far a band may exceed the strongest that was received: 3 dB. */
const HEADROOM: f32 = 2;
/** How far a gap's first block may exceed the sound before it, and any of its blocks the sound after it: 1.8 dB. */
const GAP_HEADROOM: f32 = 1.5;
/** Sound after a gap may have begun at the gap's very end. So only the last block may rise more than 8 dB toward it. */
const EARLY_RISE: f32 = 3;
/** How far a received block may be raised above itself and the one before it: 6 dB. */
const MENDING_HEADROOM: f32 = 4;
/** The shorter of the two stretches that give the power next to a gap. It sees a sound that has only just begun. */
const EDGE_SAMPLES: i32 = 64;
/** A sound that begins well after a gap's end is no reason to fill it loudly, so the longer stretch counts only so far. */
const MAX_OVER_EDGE: f32 = 6;
/** A burst fades from 180 to 280 ms, since by then nothing that was received can vouch for it. */
const FADE_FROM: i32 = 1440;
export const FADED_FROM: i32 = SLOTS * SLOT_SAMPLES;

const FIELD_BYTES: i32 = fieldBytes<Guard>();
export const GUARD_BYTES: i32 = FIELD_BYTES + 8 * SLOTS;

/** What a codec vouches for in a block that is surely as it was sent. */
@inline export function noDoubt(): v128 {
  return f32x4.splat(Infinity);
}

@inline export function isDoubted(vouched: v128): bool {
  return f32x4.extract_lane(vouched, 0) < Infinity;
}

/** The share of the amplitude before a burst that is left `position` samples into it. */
@inline export function fade(position: i32): f32 {
  return clamp<f32>(<f32>(FADED_FROM - position) / <f32>(FADED_FROM - FADE_FROM), 0, 1);
}

@inline export function totalOf(powers: v128): f32 {
  return f32x4.extract_lane(powers, 2);
}

@inline function times(powers: v128, factor: f32): v128 {
  return f32x4.mul(powers, f32x4.splat(factor));
}

/**
 * The ceilings of `count` samples from `at` on, in a recording's second pass. The `firstPass` has been held to the guard's
 * ceilings, so these go by the strongest of it in the 64 ms before them, and no more than their length after.
 */
export function forSecondPass(firstPass: SubBands, at: i32, count: i32): v128 {
  let strongest = f32x4.splat(0);
  for (let n = at - HISTORY_SAMPLES; n <= at + count; n += count) {
    strongest = f32x4.pmax(strongest, firstPass.powers(n, count));
  }
  return f32x4.mul(strongest, f32x4(HEADROOM, HEADROOM, GAP_HEADROOM, 0));
}

/** Its state starts as zeros. */
@unmanaged
export class Guard {
  private averaged: v128;
  private elapsedSamples: i32;
  /** Of the sound just before the burst. */
  powerBefore: f32;
  /** Of the last received block. */
  private endsInDoubt: bool;

  @inline private slot(index: i32): usize {
    return changetype<usize>(this) + FIELD_BYTES + 8 * index;
  }

  /** The strongest that each band is known to have been of late. It sets no limit to their sum. */
  private get trusted(): v128 {
    const pairs = Lanes.at(this.slot(0));
    const both = f32x4.pmax(f32x4.pmax(pairs[0], pairs[1]), f32x4.pmax(pairs[2], pairs[3]));
    const strongest = f32x4.pmax(both, v128.shuffle<f32>(both, both, 2, 3, 0, 1));
    return v128.shuffle<f64>(strongest, noDoubt(), 0, 2);
  }

  /** For every block, lost or received, of at most MAX_BLOCK samples. */
  @inline advance(count: i32): void {
    this.elapsedSamples += count;
    if (this.elapsedSamples < SLOT_SAMPLES) return;
    this.elapsedSamples -= SLOT_SAMPLES;
    for (let index = SLOTS - 1; index > 0; index--) store<u64>(this.slot(index), load<u64>(this.slot(index - 1)));
    store<u64>(this.slot(0), 0);
  }

  /**
   * As much of a received block's `powers` as is believed. After a loss a decoder's state is wrong and can ring, so a
   * codec says how much it has `vouched` for. A tone keeps its level, so it vouches for that and no more.
   */
  @inline believed(powers: v128, vouched: v128, isInTone: bool): v128 {
    return f32x4.pmin(powers, isInTone && isDoubted(vouched) ? this.trusted : vouched);
  }

  @inline noteReceived(believed: v128, vouched: v128, count: i32): void {
    this.endsInDoubt = isDoubted(vouched);
    const share = f32x4.splat(<f32>min(count, AVERAGED_SAMPLES) / <f32>AVERAGED_SAMPLES);
    this.averaged = multiplyAdd(f32x4.sub(believed, this.averaged), share, this.averaged);
    // An average lags, and must not carry a sound that has ended into a new slot.
    const proven = f32x4.pmin(this.averaged, believed);
    const slot = this.slot(this.endsInDoubt ? DOUBTED_SLOT : 0);
    v128.store64_lane(slot, f32x4.pmax(v128.load64_zero(slot), proven), 0);
    this.advance(count);
  }

  /** The ceilings of a received block of these `powers`, which follows `past`. */
  forReceived(powers: v128, believed: v128, past: SubBands, isInTone: bool): v128 {
    const bands = times(f32x4.pmax(this.trusted, believed), isInTone ? 1 : HEADROOM);
    const around = max(totalOf(powers), totalOf(past.latestPowers(AVERAGED_SAMPLES)));
    return f32x4.replace_lane(bands, 2, MENDING_HEADROOM * around);
  }

  /** `played` is the power of the last block as it was heard, which the repair may have raised above `past`. */
  startBurst(past: SubBands, played: f32): void {
    const powers = f32x4.pmax(past.latestPowers(MAX_BLOCK), past.latestPowers(EDGE_SAMPLES));
    this.powerBefore = max(totalOf(powers), played);
  }

  /**
   * The ceilings of `count` lost samples that start `position` samples into their burst. `future` is empty unless what
   * follows the gap is known. It has been held to its own ceilings, and starts `distance` samples later.
   */
  forLost(position: i32, count: i32, future: SubBands, vouched: v128, distance: i32, isInTone: bool): v128 {
    // A side that is in doubt may be too loud already, so it gets none of this.
    const headroom: f32 = isInTone ? 1 : GAP_HEADROOM;
    const share = fade(position + count);
    const bands = times(this.trusted, isInTone ? 1 : HEADROOM);
    const fromPast = f32x4.replace_lane(
      bands,
      2,
      (position == 0 && !this.endsInDoubt ? headroom : 1) * share * share * this.powerBefore,
    );
    if (future.length == 0) return fromPast;
    const edge = future.powers(0, EDGE_SAMPLES);
    const nearest = f32x4.pmin(future.powers(0, min(future.length, MAX_BLOCK)), times(edge, MAX_OVER_EDGE));
    const after = times(f32x4.pmax(nearest, edge), isDoubted(vouched) ? 1 : headroom);
    const strongest = f32x4.extract_lane(bands, 0) + f32x4.extract_lane(bands, 1);
    const total = distance == 0 ? totalOf(after) : min(totalOf(after), EARLY_RISE * strongest);
    return f32x4.pmax(fromPast, f32x4.replace_lane(times(after, HEADROOM / GAP_HEADROOM), 2, total));
  }
}
