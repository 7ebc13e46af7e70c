// bin2bin's generator, and how it repairs a tile.
import { isBytes, wrongType } from '../codec/checks.js';
import { loadModelFor, type ModelUser } from '../codec/models.js';
import { kernels } from '../wasm/kernels.js';
import { runOnTile } from './tile-memory.js';
import { MAX_TILED_RATE, type TileRepair } from './tiler.js';

const CONTEXT_MS = 160;

/** As `as/inpaint/tile.ts` numbers them. The first is the paper's, and the second is the quality bench's control. */
export const STARTING_PHASES = ['damaged', 'random'] as const;
export type StartingPhase = (typeof STARTING_PHASES)[number];

export interface Inpainting {
  /** What `loadGenerator` gave. */
  readonly generator: number;
  readonly startingPhase?: StartingPhase | undefined;
}

const BIN2BIN: ModelUser = {
  name: 'bin2bin',
  modelKind: 'bin2bin',
  precheck: (header, fileBytes) => kernels.precheckInpaintingModel(header, fileBytes),
  check: (model, fileBytes) => kernels.checkInpaintingModel(model, fileBytes),
};

/** The address of the caller's generator, or else of the shipped one. */
export function loadGenerator(model: Uint8Array | undefined): number {
  if (model !== undefined && !isBytes(model)) {
    throw wrongType('model', 'a Uint8Array with the bytes of a model file', model);
  }
  return loadModelFor(BIN2BIN, model);
}

/** It makes each gap anew, so what the lost samples hold does not matter. */
export function bin2bin({ generator, startingPhase = 'damaged' }: Inpainting, sampleRate: number): TileRepair {
  if (sampleRate > MAX_TILED_RATE) {
    throw new RangeError(`bin2bin repairs audio at 8000 or 16000 Hz, but this is at ${sampleRate} Hz. Use auto`);
  }
  const samplesPerMs = sampleRate / 1000;
  const fade = kernels.inpaintingFadeMs() * samplesPerMs;
  const reach = kernels.inpaintingReachMs() * samplesPerMs;
  return {
    sampleRate,
    tileSamples: kernels.inpaintingTileMs() * samplesPerMs,
    contextSamples: CONTEXT_MS * samplesPerMs,
    samplesBeforeGap: fade,
    samplesAfterGap: fade,
    // Two tiles would give one gap different phases, so they meet between gaps, or in the silence of a long one.
    seamBefore(last, lost) {
      for (let n = last + fade - 1, received = 0; n >= last - 2 * reach - 2 * fade; n--) {
        received = lost[n] ? 0 : received + 1;
        if (received === 2 * fade) return n + fade;
      }
      return last - reach;
    },
    repair(samples, lost) {
      if (!lost.includes(0)) return new Int16Array(samples.length);
      const phase = STARTING_PHASES.indexOf(startingPhase);
      return runOnTile(samples, lost, kernels.inpaintingScratchBytes(generator, sampleRate), (tile, flags, scratch) =>
        kernels.inpaintTile(generator, scratch, sampleRate, tile, flags, phase),
      );
    },
  };
}
