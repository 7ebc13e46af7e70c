// bin2bin, which repairs a recording a tile at a time. `sampleRate` is 8000 or 16000.
import { Bytes, Shorts } from '../dsp/arrays';
import { Scratch } from '../dsp/scratch';
import { FADE_MS, REACH_MS } from '../inpaint/gaps';
import { repairTile, StartingPhase, TILE_MS, tileScratchBytes } from '../inpaint/tile';
import { UNet } from '../inpaint/u-net';
import { checkModelContainer, checkModelHeader } from '../nn/model-check';
import { Model } from '../nn/model';
import { Status } from '../status';

const KIND = 'bin2bin';

export function inpaintingTileMs(): i32 {
  return TILE_MS;
}

export function inpaintingFadeMs(): i32 {
  return FADE_MS;
}

export function inpaintingReachMs(): i32 {
  return REACH_MS;
}

/** Needs only the file's first 64 bytes at `header`. */
export function precheckInpaintingModel(header: usize, fileBytes: i32): Status {
  return checkModelHeader(Model.at(header), fileBytes, KIND);
}

/** A model must pass this before the functions below are given it. */
export function checkInpaintingModel(model: usize, fileBytes: i32): Status {
  const status = checkModelContainer(Model.at(model), fileBytes, KIND);
  return status == Status.Ok ? UNet.of(Model.at(model)).check() : status;
}

/** A tile needs far more than a decoder's scratch area. */
export function inpaintingScratchBytes(model: usize, sampleRate: i32): i32 {
  return tileScratchBytes(UNet.of(Model.at(model)), sampleRate / 1000);
}

/** Changes `samples` in place. `lost` has a byte for each of the tile's samples: 1 if it is lost, and otherwise 0. */
export function inpaintTile(
  model: usize,
  scratch: usize,
  sampleRate: i32,
  samples: usize,
  lost: usize,
  start: StartingPhase,
): void {
  const network = UNet.of(Model.at(model));
  repairTile(network, sampleRate / 1000, Shorts.at(samples), Bytes.at(lost), start, Scratch.at(scratch));
}
