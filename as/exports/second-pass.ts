// The second pass, which improves a recording a tile at a time. `sampleRate` is 8000 or 16000.
import { Origin } from '../conceal/auto/sizes';
import { Bytes, Shorts } from '../dsp/arrays';
import { Scratch } from '../dsp/scratch';
import { checkModelContainer, checkModelHeader } from '../nn/model-check';
import { Model } from '../nn/model';
import { MAX_SAMPLES_AFTER_GAP } from '../second-pass/losses';
import { checkNetwork } from '../second-pass/network';
import { CONTEXT_SAMPLES, TILE_SAMPLES } from '../second-pass/sizes';
import { reviseTile, SECOND_PASS_SCRATCH_BYTES } from '../second-pass/tile';
import { Status } from '../status';

const KIND = 'second-pass';

export function secondPassTileMs(): i32 {
  return TILE_SAMPLES / 8;
}

export function secondPassContextMs(): i32 {
  return CONTEXT_SAMPLES / 8;
}

export function secondPassAfterGapMs(): i32 {
  return MAX_SAMPLES_AFTER_GAP / 8;
}

export function secondPassScratchBytes(): i32 {
  return SECOND_PASS_SCRATCH_BYTES;
}

/** Needs only the file's first 64 bytes at `header`. */
export function precheckSecondPassModel(header: usize, fileBytes: i32): Status {
  return checkModelHeader(Model.at(header), fileBytes, KIND);
}

/** A model must pass this before `secondPassTile` is given it. */
export function checkSecondPassModel(model: usize, fileBytes: i32): Status {
  const status = checkModelContainer(Model.at(model), fileBytes, KIND);
  return status == Status.Ok ? checkNetwork(Model.at(model)) : status;
}

/** Changes `samples` in place. `lost` has a byte for each: 1 if it was concealed, and otherwise 0. */
export function secondPassTile(
  model: usize,
  autoModel: usize,
  scratch: usize,
  sampleRate: i32,
  origin: Origin,
  samples: usize,
  lost: usize,
): void {
  const step = sampleRate / 8000;
  reviseTile(
    Shorts.at(samples),
    Bytes.at(lost),
    step,
    origin,
    Model.at(autoModel),
    Model.at(model),
    Scratch.at(scratch),
  );
}
