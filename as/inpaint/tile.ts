// Repairs one tile of a recording: the generator gives the magnitudes, and Griffin-Lim finds their phases.
import { nextNoise } from '../dsp/noise';
import { Bytes, Floats, Shorts } from '../dsp/arrays';
import { griffinLimInGaps } from '../dsp/griffin-lim';
import { toSample } from '../dsp/math';
import { Scratch, SCRATCH_BYTES } from '../dsp/scratch';
import { Stft } from '../dsp/stft';
import { dot } from '../dsp/vectors';
import { measureFreedom, measureReach } from './gaps';
import { generate, generatorFloats } from './generator';
import { HOP_MS, measureDamage, measureMagnitudes, prepareStft, WINDOW_MS } from './spectrogram';
import { UNet } from './u-net';

export const TILE_FRAMES: i32 = 256;
export const TILE_MS: i32 = (TILE_FRAMES - 1) * HOP_MS + WINDOW_MS;
const ITERATIONS: i32 = 10;
const WIDEBAND_SAMPLES_PER_MS: i32 = 16;
/** No more arrays of a tile's length are in use at once. */
const MAX_SIGNALS: i32 = 5;

/** Where Griffin-Lim starts. The first is the paper's, and the second is a control for the quality bench. */
export enum StartingPhase {
  Damaged,
  Random,
}

export function tileScratchBytes(network: UNet, samplesPerMs: i32): i32 {
  const bins = (WINDOW_MS * samplesPerMs) / 2;
  const floats =
    MAX_SIGNALS * TILE_MS * samplesPerMs + TILE_FRAMES * bins + generatorFloats(network, TILE_FRAMES, bins);
  // The usual area holds the transform, and the layers' windows.
  return 4 * floats + SCRATCH_BYTES;
}

/** What counts as 1: the RMS of the received samples. With half as many in a frame, each counts twice. */
function unitOf(samples: Shorts, lost: Bytes, samplesPerMs: i32): f32 {
  let energy: f64 = 0;
  let received = 0;
  for (let n = 0, count = TILE_MS * samplesPerMs; n < count; n++) {
    if (lost[n]) continue;
    energy += <f64>(samples[n] * samples[n]);
    received++;
  }
  const level = <f32>sqrt(energy / <f64>max(received, 1)) + 1;
  return (level * <f32>samplesPerMs) / <f32>WIDEBAND_SAMPLES_PER_MS;
}

function whiteNoise(count: i32, scratch: Scratch): Floats {
  const noise = scratch.floats(count);
  for (let n = 0, seed = 1; n < count; n++) {
    seed = nextNoise(seed);
    noise[n] = <f32>(seed >> 16);
  }
  return noise;
}

@inline function isFree(stft: Stft, freedom: Floats, frame: i32): bool {
  const window = freedom.from(frame * stft.hop);
  return dot(window, window, stft.size) > 0;
}

/** Griffin-Lim on each run of frames that have a free sample. The others could change nothing. */
function findPhases(
  stft: Stft,
  magnitudes: Floats,
  damaged: Floats,
  freedom: Floats,
  guess: Floats,
  out: Floats,
  scratch: Scratch,
): void {
  for (let first = 0; first < TILE_FRAMES; first++) {
    let frames = 0;
    while (first + frames < TILE_FRAMES && isFree(stft, freedom, first + frames)) frames++;
    if (frames == 0) continue;
    const at = first * stft.hop;
    const rows = magnitudes.from(first * stft.bins);
    out.from(at).copy(guess.from(at), stft.span(frames));
    griffinLimInGaps(stft, rows, frames, out.from(at), damaged.from(at), freedom.from(at), ITERATIONS, scratch);
    first += frames;
  }
}

/** `lost` has a 1 for each lost sample. The ends of the tile stay poor, since they have context on one side only. */
export function repairTile(
  network: UNet,
  samplesPerMs: i32,
  samples: Shorts,
  lost: Bytes,
  start: StartingPhase,
  scratch: Scratch,
): void {
  const count = TILE_MS * samplesPerMs;
  const stft = prepareStft(samplesPerMs, scratch);
  const unit = unitOf(samples, lost, samplesPerMs);
  const damaged = scratch.floats(count);
  for (let n = 0; n < count; n++) damaged[n] = lost[n] ? 0 : <f32>samples[n] / unit;

  const magnitudes = scratch.floats(TILE_FRAMES * stft.bins);
  const damage = scratch.floats(TILE_FRAMES);
  measureMagnitudes(stft, damaged, TILE_FRAMES, magnitudes, scratch);
  measureDamage(stft, lost, TILE_FRAMES, damage, scratch);
  generate(network, magnitudes, damage, TILE_FRAMES, stft.bins, scratch);

  const freedom = scratch.floats(count);
  const guess = start == StartingPhase.Random ? whiteNoise(count, scratch) : damaged;
  const repaired = scratch.floats(count);
  measureFreedom(lost, count, samplesPerMs, freedom);
  findPhases(stft, magnitudes, damaged, freedom, guess, repaired, scratch);

  const gains = scratch.floats(count);
  measureReach(lost, count, samplesPerMs, gains);
  for (let n = 0; n < count; n++) if (freedom[n] > 0) samples[n] = toSample(unit * gains[n] * repaired[n]);
}
