// What the repair network is told about a block.
import { Floats } from '../../../dsp/arrays';
import { bandProducts, BANDS, SPECTRUM_VECTORS } from '../../../dsp/band-spectrum';
import { Lanes, multiplyAdd } from '../../../dsp/lanes';
import { sumOfFloats } from '../../../dsp/math';
import { Scratch } from '../../../dsp/scratch';
import { MAX_BLOCK } from '../../../dsp/sub-bands';
import { meanPower } from '../../../dsp/vectors';
import { durationFeature, FeatureList, level, levels } from '../../../nn/features';
import { totalOf } from '../../common/guard';
import { Origin } from '../sizes';
import { BackwardFill } from './backward-fill';
import { Outlook } from './outlook';
import { Scene } from './scene';
import { Spectra } from './spectra';

export const REPAIR_BAND_FEATURES: i32 = 32;
/** The waveform's envelope is given in steps of 2.5 ms. */
const ENVELOPE_STEP: i32 = 20;

/** In units of 9 dB, and limited so that digital silence is not an outlier. */
@inline export function contrast(these: v128, reference: v128): v128 {
  const difference = f32x4.mul(f32x4.sub(these, reference), f32x4.splat(2));
  return f32x4.pmin(f32x4.splat(5), f32x4.pmax(f32x4.splat(-5), difference));
}

function addEnvelope(signal: Floats, count: i32, reference: f32, features: FeatureList): void {
  for (let n = 0; n < count; n += 4 * ENVELOPE_STEP) {
    const powers = f32x4(
      meanPower(signal.from(n), ENVELOPE_STEP),
      meanPower(signal.from(n + ENVELOPE_STEP), ENVELOPE_STEP),
      meanPower(signal.from(n + 2 * ENVELOPE_STEP), ENVELOPE_STEP),
      meanPower(signal.from(n + 3 * ENVELOPE_STEP), ENVELOPE_STEP),
    );
    features.addFour(contrast(levels(powers), f32x4.splat(reference)));
  }
}

/** The level that the others are given against: that of the block and the one before it. */
export function referenceLevel(scene: Scene): f32 {
  return level(totalOf(scene.draft.latestPowers(scene.count + MAX_BLOCK)));
}

export function describeBlock(
  scene: Scene,
  spectra: Spectra,
  fill: BackwardFill | null,
  outlook: Outlook,
  reference: f32,
  features: FeatureList,
): void {
  const call = scene.call;
  const origin = scene.origin;
  features.addFour(
    f32x4(
      f32(origin == Origin.G722),
      f32(origin == Origin.Wideband),
      f32(origin == Origin.Narrowband),
      f32(origin == Origin.Ilbc),
    ),
  );
  features.addFour(f32x4(f32(scene.isLost), f32(call.inBurst), f32(scene.isLast), <f32>scene.count / <f32>MAX_BLOCK));
  features.add(durationFeature(min(call.burstSamples, 4 * MAX_BLOCK)));
  features.add(durationFeature(min(call.samplesSinceBurst, 4 * MAX_BLOCK)));
  call.describe(reference, features);
  const frames = outlook.frames;
  features.addFour(f32x4(f32(frames > 0), f32(frames > 2), f32(frames > 4), f32(frames > 6)));
  addEnvelope(spectra.low.from(-MAX_BLOCK), 2 * MAX_BLOCK, reference, features);
  if (fill == null) return;
  const distance = scene.future.distance;
  features.addFour(f32x4(1, f32(distance == 0), f32(distance <= MAX_BLOCK), durationFeature(distance)));
  features.addFour(f32x4(fill.pitch.period / 64, fill.pitch.similarity, fill.pitch.earlierSimilarity, 0));
  addEnvelope(fill.low, MAX_BLOCK, reference, features);
}

/** Each band's mean magnitude. The nearer its square is to the band's power, the more it is like noise. */
export function bandMagnitudes(spectrum: Lanes, scratch: Scratch): Lanes {
  const magnitudes = Lanes.take(BANDS, scratch);
  const roots = Lanes.take(SPECTRUM_VECTORS, scratch.enter());
  for (let i = 0; i < SPECTRUM_VECTORS; i += 2) {
    roots[i] = f32x4.sqrt(
      f32x4.sqrt(multiplyAdd(spectrum[i], spectrum[i], f32x4.mul(spectrum[i + 1], spectrum[i + 1]))),
    );
    roots[i + 1] = f32x4.splat(0);
  }
  bandProducts(roots, roots, magnitudes);
  return magnitudes;
}

/** A band's levels are given against its own level in the block. What is not known is 0. */
export function describeBands(
  scene: Scene,
  spectra: Spectra,
  hasFill: bool,
  outlook: Outlook,
  reference: f32,
  out: Floats,
  scratch: Scratch,
): void {
  scratch = scratch.enter();
  const magnitudes = bandMagnitudes(spectra.draft, scratch);
  const products = Lanes.take(BANDS, scratch);
  const ownLevels = scratch.floats(BANDS);
  const levelsBeforeBurst = scratch.floats(BANDS);
  bandProducts(spectra.draft, spectra.backward, products);
  for (let band = 0; band < BANDS; band++) {
    ownLevels[band] = sumOfFloats(f32x4.mul(levels(spectra.draftPowers[band]), f32x4(0.25, 0.4, 0.35, 0)));
  }
  for (let band = 0; band < BANDS; band += 4) {
    levelsBeforeBurst.setLanes(band, levels(scene.call.spectrumBeforeBurst.lanes(band)));
  }
  for (let band = 0; band < BANDS; band++) {
    const row = Lanes.at(out.address(band * REPAIR_BAND_FEATURES));
    const own = f32x4.splat(ownLevels[band]);
    const powers = spectra.draftPowers[band];
    const inBlock = levels(powers);
    const backward = spectra.backwardPowers[band];
    const around = f32x4(
      reference,
      levelsBeforeBurst[band],
      ownLevels[max(band - 1, 0)],
      ownLevels[min(band + 1, BANDS - 1)],
    );
    row[0] = contrast(inBlock, own);
    row[1] = contrast(levels(spectra.earlierPowers[band]), own);
    row[2] = contrast(around, own);
    row[3] = f32x4.mul(f32x4.sub(inBlock, levels(f32x4.mul(magnitudes[band], magnitudes[band]))), f32x4.splat(8));
    row[4] = contrast(hasFill ? levels(backward) : own, own);
    row[5] = f32x4.div(products[band], f32x4.sqrt(multiplyAdd(powers, backward, f32x4.splat(0.01))));
    row[6] = contrast(outlook.levels(band, 0, own), own);
    row[7] = contrast(outlook.levels(band, 4, own), own);
  }
}
