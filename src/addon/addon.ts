// Finds and loads the compiled addon, native/addon/addon.cc.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { CodecSettings } from '../codec/codecs.js';
import type { DecoderSettings } from '../codec/decoder-options.js';
import type { DecoderStats } from '../codec/decoder-stats.js';
import { KERNELS_BASE64 } from '../generated/kernels.js';

/** A model in the library's memory, which stays there until this handle is garbage-collected. */
export type ModelHandle = object;

/** A number below 0 is a status of voxmend.h. */
interface Addon {
  readonly kernelsDigest: string;
  loadModel(bytes: Uint8Array): ModelHandle | number;
  newDecoder(settings: DecoderSettings, model: ModelHandle | undefined): Uint8Array | number;
  decode(state: Uint8Array, payload: Uint8Array, out: Int16Array, isLowEffort: boolean): number;
  conceal(
    state: Uint8Array,
    samples: number,
    next: Uint8Array | null | undefined,
    out: Int16Array,
    isLowEffort: boolean,
    samplesBeforeNext: number,
  ): number;
  frameSamples(state: Uint8Array, payload: Uint8Array | null): number;
  readStats(state: Uint8Array): DecoderStats;
  resetDecoder(state: Uint8Array): number;
  newEncoder(settings: CodecSettings): Uint8Array | number;
  encode(state: Uint8Array, pcm: Int16Array, out: Uint8Array): number;
  resetEncoder(state: Uint8Array): number;
  describe(status: number): string;
}

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** Where `npm run build:addon` puts it, and where node-gyp and cmake-js do by themselves. */
const FOLDERS = ['build/addon/Release', 'build/Release', 'build/Debug'];

const HOW_TO_BUILD =
  'It needs CMake, a C++ compiler and SIMDe (on Debian: apt install cmake make g++ libsimde-dev). Then run:\n' +
  '  in a checkout:     npm run build:addon\n' +
  '  in your project:   npm install --no-save cmake-js node-addon-api wabt && npm explore voxmend -- npm run build:addon\n' +
  "Or import from 'voxmend', which needs no build and gives the same samples.";

function load(): Addon {
  const files = FOLDERS.map((folder) => join(ROOT, folder, 'voxmend.node')).filter(existsSync);
  const digest = createHash('sha256').update(KERNELS_BASE64).digest('hex');
  let problem = 'has not been built';
  for (const file of files) {
    try {
      const built = createRequire(import.meta.url)(file) as Addon;
      if (built.kernelsDigest === digest) return built;
      problem = 'was built from another version, and must be built again';
    } catch (error) {
      problem = `cannot be loaded (${(error as Error).message}), and must be built again`;
    }
  }
  throw new Error(`The addon of voxmend/native ${problem}. ${HOW_TO_BUILD}`);
}

export const addon = load();

/** From here down, statuses are the C library's own, such as a lack of memory. */
const FIRST_LIBRARY_STATUS = -100;

/** Throws for a status that the kernels do not have, and that TypeScript therefore has no words for. */
export function checkLibraryStatus(status: number): void {
  if (status <= FIRST_LIBRARY_STATUS) throw new Error(`libvoxmend failed: ${addon.describe(status)}`);
}
