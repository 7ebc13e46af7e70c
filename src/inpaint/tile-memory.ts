import { freeMemory } from '../wasm/kernels.js';

/** Returns a copy of `samples` as a `kernel` has changed it. The work is done in free memory, which nobody keeps. */
export function runOnTile(
  samples: Int16Array,
  lost: Uint8Array,
  scratchBytes: number,
  kernel: (samples: number, lost: number, scratch: number) => void,
): Int16Array {
  const count = samples.length;
  const { buffer, byteOffset } = freeMemory(3 * count + scratchBytes);
  const tile = new Int16Array(buffer, byteOffset, count);
  tile.set(samples);
  new Uint8Array(buffer, byteOffset + 2 * count, count).set(lost);
  kernel(byteOffset, byteOffset + 2 * count, byteOffset + 3 * count);
  return tile.slice();
}
