// From the repair network's outputs to the spectrum that is added to the draft. train/auto/correction.py is its twin.
import { Floats } from '../../../dsp/arrays';
import { BAND_CENTRES, BANDS } from '../../../dsp/band-spectrum';
import { between, Lanes, multiplyAdd, sigmoidLanes } from '../../../dsp/lanes';
import { nextNoise, withRandomSigns } from '../../../dsp/noise';
import { SpectrumPair } from './spectrum-pair';

/** A band's outputs are four frames each of the draft's gain, the backward fill's and the noise's, and padding. */
export const REPAIR_BAND_OUTPUTS: i32 = 16;
const MAX_DRAFT_GAIN: f32 = 4;
const MAX_BACKWARD_GAIN: f32 = 2;
const MAX_NOISE_GAIN: f32 = 2;

@inline function gainsOf(outputs: Floats, band: i32): Lanes {
  return Lanes.at(outputs.address(band * REPAIR_BAND_OUTPUTS));
}

/** `outputs` are overwritten. Gains run linearly from one band's centre to the next. Returns the noise's next seed. */
export function mixCorrection(spectra: SpectrumPair, outputs: Floats, seed: i32, correction: Lanes): i32 {
  for (let band = 0; band < BANDS; band++) {
    const gains = gainsOf(outputs, band);
    const noise = f32x4.sqrt(
      f32x4.mul(f32x4.add(spectra.draftPowers[band], spectra.backwardPowers[band]), f32x4.splat(0.5)),
    );
    gains[0] = multiplyAdd(sigmoidLanes(gains[0]), f32x4.splat(MAX_DRAFT_GAIN), f32x4.splat(-1));
    gains[1] = f32x4.mul(sigmoidLanes(gains[1]), f32x4.splat(MAX_BACKWARD_GAIN));
    gains[2] = f32x4.mul(sigmoidLanes(gains[2]), f32x4.mul(noise, f32x4.splat(MAX_NOISE_GAIN)));
  }
  const draft = spectra.draft;
  const backward = spectra.backward;
  for (let band = 0; band + 1 < BANDS; band++) {
    const below = gainsOf(outputs, band);
    const above = gainsOf(outputs, band + 1);
    const end = 2 * BAND_CENTRES[band + 1];
    const step = f32x4.splat(1 / <f32>(BAND_CENTRES[band + 1] - BAND_CENTRES[band]));
    for (
      let i = 2 * BAND_CENTRES[band], fraction = f32x4.splat(0);
      i < end;
      i += 2, fraction = f32x4.add(fraction, step)
    ) {
      const ofDraft = between(below, above, 0, fraction);
      const ofBackward = between(below, above, 1, fraction);
      const ofNoise = between(below, above, 2, fraction);
      const real = multiplyAdd(ofBackward, backward[i], withRandomSigns((seed = nextNoise(seed)), ofNoise));
      const imaginary = multiplyAdd(ofBackward, backward[i + 1], withRandomSigns((seed = nextNoise(seed)), ofNoise));
      correction[i] = multiplyAdd(ofDraft, draft[i], real);
      correction[i + 1] = multiplyAdd(ofDraft, draft[i + 1], imaginary);
    }
  }
  return seed;
}
