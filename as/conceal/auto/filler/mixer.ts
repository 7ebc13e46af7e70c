// Adds up the sources and noise with the network's gains, into one spectrum with the four frames in its lanes.
import { nextNoise, withRandomSigns } from '../../../dsp/noise';
import { Floats } from '../../../dsp/arrays';
import { between, Lanes, sigmoidLanes, sumsOfFour } from '../../../dsp/lanes';
import { CallMemory } from '../../common/call-memory';
import { BAND_CENTRES, BANDS, SPECTRUM_VECTORS } from '../../../dsp/band-spectrum';
import { FRAMES, Gap } from './gap';

const MAX_SOURCE_GAIN: f32 = 2;
const MAX_NOISE_GAIN: f32 = 4;

/** A band's outputs: for each side, each frame's four sources; then the noise in each frame, and padding. */
@inline export function outputsPerBand(sides: i32): i32 {
  return 4 * FRAMES * (sides + 1);
}

/** Turns the network's outputs into gains, in place. */
function activate(gap: Gap, outputs: Floats): void {
  const sourceVectors = gap.sides * FRAMES;
  for (let band = 0; band < BANDS; band++) {
    const gains = Lanes.at(outputs.address(band * outputsPerBand(gap.sides)));
    for (let i = 0; i < sourceVectors; i++) gains[i] = f32x4.mul(sigmoidLanes(gains[i]), f32x4.splat(MAX_SOURCE_GAIN));
    gains[sourceVectors] = f32x4.mul(
      sigmoidLanes(gains[sourceVectors]),
      f32x4.splat(MAX_NOISE_GAIN * sqrt<f32>(0.5 * gap.noisePowers[band])),
    );
  }
}

/** The weighted sum of the sources in each of the four frames. */
@inline function weigh(first: usize, gains0: v128, gains1: v128, gains2: v128, gains3: v128): v128 {
  return sumsOfFour(
    f32x4.mul(gains0, v128.load(first)),
    f32x4.mul(gains1, v128.load(first, 16 * SPECTRUM_VECTORS)),
    f32x4.mul(gains2, v128.load(first, 32 * SPECTRUM_VECTORS)),
    f32x4.mul(gains3, v128.load(first, 48 * SPECTRUM_VECTORS)),
  );
}

/** Adds one side's sources to the bins from one band's centre to the next. `sources` is the side's first frame. */
function addSide(below: Lanes, above: Lanes, from: i32, width: i32, sources: Lanes, spectrum: Lanes): void {
  const step = f32x4.splat(1 / <f32>width);
  let gains0 = below[0];
  let gains1 = below[1];
  let gains2 = below[2];
  let gains3 = below[3];
  const slope0 = f32x4.mul(step, f32x4.sub(above[0], gains0));
  const slope1 = f32x4.mul(step, f32x4.sub(above[1], gains1));
  const slope2 = f32x4.mul(step, f32x4.sub(above[2], gains2));
  const slope3 = f32x4.mul(step, f32x4.sub(above[3], gains3));
  for (let i = 2 * from; i < 2 * (from + width); i += 2) {
    spectrum[i] = f32x4.add(spectrum[i], weigh(sources.address(i), gains0, gains1, gains2, gains3));
    spectrum[i + 1] = f32x4.add(spectrum[i + 1], weigh(sources.address(i + 1), gains0, gains1, gains2, gains3));
    gains0 = f32x4.add(gains0, slope0);
    gains1 = f32x4.add(gains1, slope1);
    gains2 = f32x4.add(gains2, slope2);
    gains3 = f32x4.add(gains3, slope3);
  }
}

/** `outputs` are the mixing network's, and are overwritten. Gains run linearly from one band's centre to the next. */
export function mix(gap: Gap, outputs: Floats, call: CallMemory, spectrum: Lanes): void {
  activate(gap, outputs);
  const sides = gap.sides;
  const stride = outputsPerBand(sides);
  let seed = call.noiseSeed;
  for (let band = 0; band + 1 < BANDS; band++) {
    const below = Lanes.at(outputs.address(band * stride));
    const above = Lanes.at(outputs.address((band + 1) * stride));
    const from = BAND_CENTRES[band];
    const width = BAND_CENTRES[band + 1] - from;
    const step = f32x4.splat(1 / <f32>width);
    for (let k = from, fraction = f32x4.splat(0); k < from + width; k++, fraction = f32x4.add(fraction, step)) {
      const noiseGains = between(below, above, sides * FRAMES, fraction);
      spectrum[2 * k] = withRandomSigns((seed = nextNoise(seed)), noiseGains);
      spectrum[2 * k + 1] = withRandomSigns((seed = nextNoise(seed)), noiseGains);
    }
    for (let side = 0; side < sides; side++) {
      addSide(below.from(side * FRAMES), above.from(side * FRAMES), from, width, gap.source(side, 0), spectrum);
    }
  }
  call.noiseSeed = seed;
}
