// What the second pass works from, for training it and for testing its network.
import { splitAligned } from '../codec/g722/aligned-qmf';
import { Origin } from '../conceal/auto/sizes';
import { Bytes, Floats, Ints, Shorts } from '../dsp/arrays';
import { Scratch } from '../dsp/scratch';
import { SubBands } from '../dsp/sub-bands';
import { Model } from '../nn/model';
import { startTrace } from '../nn/trace';
import { describeFrames } from '../second-pass/features';
import { Losses } from '../second-pass/losses';
import { runNetwork } from '../second-pass/network';
import { Passes } from '../second-pass/passes';
import { TILE_FRAMES, TILE_SAMPLES } from '../second-pass/sizes';

export function runSecondPassNetwork(area: usize, model: usize, features: Floats, frames: i32, out: Floats): void {
  runNetwork(Model.at(model), features, frames, out, Scratch.at(area));
}

/** Splits a tile at 16 kHz. `out` gets the lower sub-band and then the higher. */
export function splitTile(area: usize, samples: Shorts, out: Shorts): void {
  const scratch = Scratch.at(area);
  splitAligned(samples, 2 * TILE_SAMPLES, SubBands.of(out, out.from(TILE_SAMPLES), TILE_SAMPLES, scratch), scratch);
}

/** The first arguments are as for `reviseTile`. `bands` gets both sub-bands of the first pass, and then of the backward one. */
export function describeTile(
  area: usize,
  samples: Shorts,
  lost: Bytes,
  step: i32,
  origin: Origin,
  auto: usize,
  bands: Shorts,
  weights: Floats,
  features: Floats,
  logEnds: Ints,
): void {
  const scratch = Scratch.at(area);
  startTrace(logEnds);
  const losses = Losses.of(lost, step, scratch);
  const passes = Passes.of(samples, step == 2, losses, Model.at(auto), scratch);
  losses.weigh(passes.first, origin, weights, scratch);
  describeFrames(passes, losses, origin, 0, TILE_FRAMES, features, scratch);
  bands.copy(passes.first.low, TILE_SAMPLES);
  bands.from(TILE_SAMPLES).copy(passes.first.high, TILE_SAMPLES);
  bands.from(2 * TILE_SAMPLES).copy(passes.reverse.low, TILE_SAMPLES);
  bands.from(3 * TILE_SAMPLES).copy(passes.reverse.high, TILE_SAMPLES);
}
