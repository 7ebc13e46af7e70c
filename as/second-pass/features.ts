// What the second pass's network is told about each band of each frame.
import { bandMagnitudes, contrast } from '../conceal/auto/repair/features';
import { Origin } from '../conceal/auto/sizes';
import { totalOf } from '../conceal/common/guard';
import { Floats } from '../dsp/arrays';
import { bandProducts, BANDS, HOP } from '../dsp/band-spectrum';
import { Lanes, multiplyAdd, storeTransposed } from '../dsp/lanes';
import { Scratch } from '../dsp/scratch';
import { durationFeature, level, levels, TYPICAL_LEVEL } from '../nn/features';
import { Losses } from './losses';
import { Passes } from './passes';
import { TILE_SAMPLES } from './sizes';

export const FEATURES: i32 = 16;
/** A gap is measured up to 200 ms, and the distance to one up to 80. */
const LONG_GAP_SAMPLES: i32 = 1600;
const FAR_SAMPLES: i32 = 640;

/** How a frame's centre lies among the gaps, looking in one `direction`: how deep in one, and how near to one. */
function placeFeatures(
  losses: Losses,
  first: i32,
  direction: i32,
  depths: Floats,
  nearnesses: Floats,
  lane: i32,
): void {
  const isLost = losses.has(first);
  const run = losses.runFrom(first, direction, isLost ? LONG_GAP_SAMPLES : FAR_SAMPLES);
  const nearness: f32 = isLost ? 1 : 1 - <f32>run / <f32>FAR_SAMPLES;
  depths[lane] = isLost ? durationFeature(run) : 0;
  nearnesses[lane] = nearness * nearness;
}

/** The eight features that the bands of four frames share, each a vector. */
function describeTimes(passes: Passes, losses: Losses, frame: i32, tileLevel: f32, scratch: Scratch): Lanes {
  const rows = scratch.floats(8 * 4);
  for (let lane = 0; lane < 4; lane++) {
    const centre = HOP * (frame + lane);
    const own = level(totalOf(passes.first.powers(centre - HOP, 2 * HOP)));
    rows[lane] = own - TYPICAL_LEVEL;
    rows[4 + lane] = own - tileLevel;
    rows[8 + lane] = losses.lostShare(centre - HOP, HOP);
    rows[12 + lane] = losses.lostShare(centre, HOP);
    placeFeatures(losses, centre - 1, -1, rows.from(16), rows.from(20), lane);
    placeFeatures(losses, centre, 1, rows.from(24), rows.from(28), lane);
  }
  return Lanes.at(rows.address());
}

/** The further it is above 0, the more a band is a few harmonics, and the less it is like noise. */
@inline function peakiness(powers: v128, magnitudes: v128): v128 {
  return f32x4.mul(f32x4.sub(levels(powers), levels(f32x4.mul(magnitudes, magnitudes))), f32x4.splat(8));
}

/** Of a multiple of four `frames` from number `first` on. `out` is by frame, then by band. */
export function describeFrames(
  passes: Passes,
  losses: Losses,
  origin: Origin,
  first: i32,
  frames: i32,
  out: Floats,
  outer: Scratch,
): void {
  const tileLevel = level(totalOf(passes.first.powers(0, TILE_SAMPLES)));
  const step = (BANDS * FEATURES) / 4;
  const isG722 = f32x4.splat(f32(origin == Origin.G722));
  const isIlbc = f32x4.splat(f32(origin == Origin.Ilbc));
  const isNarrowband = f32x4.splat(f32(origin >= Origin.Narrowband));
  for (let done = 0; done < frames; done += 4) {
    const scratch = outer.enter();
    passes.analyse(first + done);
    const times = describeTimes(passes, losses, first + done, tileLevel, scratch);
    const draftMagnitudes = bandMagnitudes(passes.draft, scratch);
    const backwardMagnitudes = bandMagnitudes(passes.backward, scratch);
    const products = Lanes.take(BANDS, scratch);
    bandProducts(passes.draft, passes.backward, products);
    for (let band = 0; band < BANDS; band++) {
      const row = Lanes.at(out.address((done * BANDS + band) * FEATURES));
      const draft = passes.draftPowers[band];
      const backward = passes.backwardPowers[band];
      const shape = f32x4.sub(f32x4.sub(levels(draft), times[0]), f32x4.splat(TYPICAL_LEVEL - 0.5));
      const difference = contrast(
        f32x4.mul(f32x4.sub(levels(backward), levels(draft)), f32x4.splat(3)),
        f32x4.splat(0),
      );
      const coherence = f32x4.div(products[band], f32x4.sqrt(multiplyAdd(draft, backward, f32x4.splat(0.01))));
      const unlikeness = multiplyAdd(coherence, f32x4.splat(-2), f32x4.splat(2));
      const peaks = peakiness(draft, draftMagnitudes[band]);
      const morePeaks = f32x4.sub(peakiness(backward, backwardMagnitudes[band]), peaks);
      storeTransposed(f32x4.add(shape, shape), difference, unlikeness, peaks, row, step);
      storeTransposed(f32x4.add(morePeaks, morePeaks), isG722, isIlbc, isNarrowband, row.from(1), step);
      storeTransposed(times[0], times[1], times[2], times[3], row.from(2), step);
      storeTransposed(times[4], times[5], times[6], times[7], row.from(3), step);
    }
  }
}
