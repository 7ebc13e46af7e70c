// A network that gives some outputs for each band of a spectrum. The bands share their layers, and a trunk that sees a
// summary of them all gives each its context. train/auto/networks.py is its twin.
import { Floats } from '../dsp/arrays';
import { BANDS } from '../dsp/band-spectrum';
import { Scratch } from '../dsp/scratch';
import { Activation, Dense } from './dense';
import { isResidualStack, RESIDUAL_STACK_LAYERS, runResidualStack } from './residual-stack';

/** How many inputs the trunk has that belong to no band. */
export const SHARED_FEATURES: i32 = 64;

enum Layer {
  BandInput,
  Summary,
  Context,
  BandHidden,
  BandOutput,
  Trunk,
}

export const BAND_NETWORK_LAYERS: i32 = Layer.Trunk + RESIDUAL_STACK_LAYERS;
const SUMMARY_SIZE: i32 = 16;
const MAX_BAND_WIDTH: i32 = 256;

export function isBandNetwork(first: Dense, bandFeatures: i32, bandOutputs: i32): bool {
  const width = first.outputs;
  return (
    width <= MAX_BAND_WIDTH &&
    first.is(bandFeatures, width) &&
    first.later(Layer.Summary).is(width, SUMMARY_SIZE) &&
    first.later(Layer.Context).is(SUMMARY_SIZE, width) &&
    first.later(Layer.BandHidden).is(width, width) &&
    first.later(Layer.BandOutput).is(width, bandOutputs) &&
    isResidualStack(first.later(Layer.Trunk), SHARED_FEATURES + BANDS * SUMMARY_SIZE, BANDS * SUMMARY_SIZE)
  );
}

export function runBandNetwork(
  first: Dense,
  sharedFeatures: Floats,
  bandFeatures: Floats,
  out: Floats,
  scratch: Scratch,
): void {
  scratch = scratch.enter();
  const width = first.outputs;
  const hidden = scratch.floats(BANDS * width);
  const summaries = scratch.floats(SHARED_FEATURES + BANDS * SUMMARY_SIZE);
  const contexts = scratch.floats(BANDS * SUMMARY_SIZE);
  summaries.copy(sharedFeatures, SHARED_FEATURES);
  first.applyToEach(BANDS, bandFeatures, Activation.Relu, false, hidden, scratch);
  first
    .later(Layer.Summary)
    .applyToEach(BANDS, hidden, Activation.None, false, summaries.from(SHARED_FEATURES), scratch);
  runResidualStack(first.later(Layer.Trunk), summaries, contexts, scratch);
  first.later(Layer.Context).applyToEach(BANDS, contexts, Activation.Relu, true, hidden, scratch);
  first.later(Layer.BandHidden).applyToEach(BANDS, hidden, Activation.Relu, false, hidden, scratch);
  first.later(Layer.BandOutput).applyToEach(BANDS, hidden, Activation.None, false, out, scratch);
}
