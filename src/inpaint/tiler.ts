// Takes a recording of any length through bin2bin in overlapping tiles, and holds only one tile at a time.
import { freeMemory, kernels } from '../wasm/kernels.js';

/** Of each end of a tile, this much is only shown to the generator. Its repair comes from a neighbouring tile. */
const CONTEXT_MS = 160;

/** As `as/inpaint/tile.ts` numbers them. The first is the paper's, and the second is the quality bench's control. */
export const STARTING_PHASES = ['damaged', 'random'] as const;
export type StartingPhase = (typeof STARTING_PHASES)[number];

export interface Inpainting {
  /** What `loadGenerator` gave. */
  readonly generator: number;
  readonly startingPhase?: StartingPhase | undefined;
}

export const MAX_INPAINTING_RATE = 16000;

/** What comes out does not depend on how the input is cut into writes. Beyond its ends a recording is silent. */
export class Tiler {
  /** How many samples have come in. */
  position = 0;
  readonly #inpainting: Inpainting;
  readonly #sampleRate: number;
  readonly #onAudio: (samples: Int16Array) => void;
  readonly #context: number;
  readonly #fade: number;
  readonly #reach: number;
  /** The tile, as it came. Its first `#context` samples have been given out. */
  readonly #samples: Int16Array;
  readonly #lost: Uint8Array;
  readonly #repaired: Int16Array;
  /** Losses whose samples are still to come. */
  readonly #marks: { first: number; end: number }[] = [];
  #length: number;
  /** How many samples have come in and not yet gone out. */
  #owed = 0;

  /** The array that `onAudio` gets is used again, so it must write or copy it at once. */
  constructor(inpainting: Inpainting, sampleRate: number, onAudio: (samples: Int16Array) => void) {
    if (sampleRate > MAX_INPAINTING_RATE) {
      throw new RangeError(`bin2bin repairs audio at 8000 or 16000 Hz, but this is at ${sampleRate} Hz. Use auto`);
    }
    const samplesPerMs = sampleRate / 1000;
    const tileSamples = kernels.inpaintingTileMs() * samplesPerMs;
    this.#inpainting = inpainting;
    this.#sampleRate = sampleRate;
    this.#onAudio = onAudio;
    this.#context = this.#length = CONTEXT_MS * samplesPerMs;
    this.#fade = kernels.inpaintingFadeMs() * samplesPerMs;
    this.#reach = kernels.inpaintingReachMs() * samplesPerMs;
    this.#samples = new Int16Array(tileSamples);
    this.#lost = new Uint8Array(tileSamples);
    this.#repaired = new Int16Array(tileSamples);
  }

  /** Call it in the order of the losses, and before their samples are written. What those hold does not matter. */
  markLost(first: number, count: number): void {
    this.#marks.push({ first, end: first + count });
  }

  write(samples: Int16Array): void {
    for (let done = 0; done < samples.length;) {
      const count = Math.min(samples.length - done, this.#samples.length - this.#length);
      this.#samples.set(count === samples.length ? samples : samples.subarray(done, done + count), this.#length);
      this.#flagNext(count);
      this.position += count;
      this.#length += count;
      this.#owed += count;
      done += count;
      if (this.#length === this.#samples.length) this.#advance();
    }
  }

  /** Gives out all that is held. */
  end(): void {
    while (this.#owed > 0) {
      this.#samples.fill(0, this.#length);
      this.#lost.fill(0, this.#length);
      this.#length = this.#samples.length;
      this.#advance();
    }
  }

  #flagNext(count: number): void {
    const marks = this.#marks;
    const place = (position: number): number => this.#length + Math.min(Math.max(position - this.position, 0), count);
    this.#lost.fill(0, this.#length, this.#length + count);
    for (const { first, end } of marks) this.#lost.fill(1, place(first), place(end));
    while (marks.length > 0 && marks[0].end <= this.position + count) marks.shift();
  }

  /** Passes on what comes before the next gap, or if that is first in the tile, repairs it and the gaps after it. */
  #advance(): void {
    const first = this.#context;
    const last = this.#samples.length - this.#context;
    const gap = this.#lost.indexOf(1, first - this.#fade);
    const untouchedEnd = gap < 0 ? last : Math.min(gap - this.#fade, last);
    const needsRepair = untouchedEnd <= first;
    const end = needsRepair ? this.#seamBefore(last) : untouchedEnd;
    const count = Math.min(end - first, this.#owed);
    this.#onAudio((needsRepair ? this.#repair() : this.#samples).subarray(first, first + count));
    this.#owed -= count;
    this.#samples.copyWithin(0, end - first);
    this.#lost.copyWithin(0, end - first);
    this.#length -= end - first;
  }

  /** Two tiles would give one gap different phases, so they meet between gaps, or in the silence of a long one. */
  #seamBefore(last: number): number {
    let received = 0;
    for (let n = last + this.#fade - 1; n >= last - 2 * this.#reach - 2 * this.#fade; n--) {
      received = this.#lost[n] ? 0 : received + 1;
      if (received === 2 * this.#fade) return n + this.#fade;
    }
    return last - this.#reach;
  }

  /** The work is done in free memory, which no tiler keeps. */
  #repair(): Int16Array {
    if (!this.#lost.includes(0)) return this.#repaired.fill(0);
    const { generator, startingPhase = 'damaged' } = this.#inpainting;
    const sampleRate = this.#sampleRate;
    const count = this.#samples.length;
    const { buffer, byteOffset: samples } = freeMemory(
      5 * count + kernels.inpaintingScratchBytes(generator, sampleRate),
    );
    const [out, lost, scratch] = [samples + 2 * count, samples + 4 * count, samples + 5 * count];
    new Int16Array(buffer, samples, count).set(this.#samples);
    new Uint8Array(buffer, lost, count).set(this.#lost);
    kernels.inpaintTile(generator, scratch, sampleRate, samples, lost, STARTING_PHASES.indexOf(startingPhase), out);
    this.#repaired.set(new Int16Array(buffer, out, count));
    return this.#repaired;
  }
}
