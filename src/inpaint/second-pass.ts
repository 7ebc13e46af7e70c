// The second pass over a recording that `auto` has concealed. `as/second-pass/tile.ts` says what it does.
import { findConcealer } from '../codec/catalogue.js';
import type { Codec } from '../codec/index.js';
import { loadModel, loadModelFor, type ModelUser } from '../codec/models.js';
import { kernels } from '../wasm/kernels.js';
import { runOnTile } from './tile-memory.js';
import type { TileRepair } from './tiler.js';

/** As `as/conceal/auto/sizes.ts` numbers them. */
const ORIGINS: Readonly<Record<Codec, number>> = { g722: 0, pcm: 1, pcmu: 2, pcma: 2, ilbc: 3 };

const NETWORK: ModelUser = {
  name: 'the second pass',
  modelKind: 'second-pass',
  precheck: (header, fileBytes) => kernels.precheckSecondPassModel(header, fileBytes),
  check: (model, fileBytes) => kernels.checkSecondPassModel(model, fileBytes),
};

/** `codecOf` gives the codec that is being decoded. */
export function secondPass(sampleRate: number, codecOf: () => Codec): TileRepair {
  const samplesPerMs = sampleRate / 1000;
  return {
    sampleRate,
    tileSamples: kernels.secondPassTileMs() * samplesPerMs,
    contextSamples: kernels.secondPassContextMs() * samplesPerMs,
    samplesBeforeGap: 0,
    samplesAfterGap: kernels.secondPassAfterGapMs() * samplesPerMs,
    repair(samples, lost) {
      if (!lost.includes(0)) return samples;
      const network = loadModelFor(NETWORK, undefined);
      const auto = loadModel(findConcealer('pcm', 'auto'), undefined);
      const codec = codecOf();
      const origin = ORIGINS[codec === 'pcm' && sampleRate === 8000 ? 'pcmu' : codec];
      return runOnTile(samples, lost, kernels.secondPassScratchBytes(), (tile, flags, scratch) =>
        kernels.secondPassTile(network, auto, scratch, sampleRate, origin, tile, flags),
      );
    },
  };
}
