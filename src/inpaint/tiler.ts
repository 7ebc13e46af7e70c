// Takes a recording of any length through a repair that works on tiles, and holds only one tile at a time.

export const MAX_TILED_RATE = 16000;

/** Lengths are in samples. */
export interface TileRepair {
  readonly sampleRate: number;
  readonly tileSamples: number;
  /** Of each end of a tile, this much is only looked at. Its repair comes from a neighbouring tile. */
  readonly contextSamples: number;
  /** How far a repair reaches into the received audio on either side of a gap. */
  readonly samplesBeforeGap: number;
  readonly samplesAfterGap: number;
  /** Where the next tile takes over, if not at `last`, where this one's context begins. */
  seamBefore?(last: number, lost: Uint8Array): number;
  /** `lost` has a 1 for each lost sample. Neither array may be changed, and the result may be used again. */
  repair(samples: Int16Array, lost: Uint8Array): Int16Array;
}

/**
 * Audio that is far from any gap passes at once, and audio from a gap on waits for its tile to fill. What comes out does
 * not depend on how the input is cut into writes. Beyond its ends a recording is silent.
 */
export class Tiler {
  /** How many samples have come in. All positions count from the recording's start. */
  position = 0;
  readonly #repair: TileRepair;
  readonly #onAudio: (samples: Int16Array) => void;
  /** The samples from `#start` on, as they came. */
  readonly #tile: Int16Array;
  #start: number;
  /** How many samples have gone out. */
  #given = 0;
  /** Those that end after `#start`, in order. */
  readonly #gaps: { first: number; end: number }[] = [];

  /** `onAudio` gets at most a second at a time. Its array is used again, so it must write or copy it at once. */
  constructor(repair: TileRepair, onAudio: (samples: Int16Array) => void) {
    this.#repair = repair;
    this.#onAudio = onAudio;
    this.#tile = new Int16Array(repair.tileSamples);
    this.#start = -repair.contextSamples;
  }

  /** Call it in the order of the losses, and before their samples are written. */
  markLost(first: number, count: number): void {
    this.#gaps.push({ first, end: first + count });
  }

  write(samples: Int16Array): void {
    const tile = this.#tile;
    for (let done = 0; done < samples.length;) {
      const length = this.position - this.#start;
      const count = Math.min(samples.length - done, tile.length - length);
      tile.set(count === samples.length ? samples : samples.subarray(done, done + count), length);
      this.position += count;
      done += count;
      this.#passUntouched(this.position - this.#repair.samplesBeforeGap);
      if (length + count === tile.length) this.#advance();
    }
  }

  /** Gives out all that is held. */
  end(): void {
    for (this.#passUntouched(this.position); this.#given < this.position; this.#passUntouched(this.position)) {
      this.#tile.fill(0, this.position - this.#start);
      this.#advance();
    }
  }

  /** Gives out what no repair can change, up to `end` at most. */
  #passUntouched(end: number): void {
    const { samplesBeforeGap, samplesAfterGap } = this.#repair;
    const gap = this.#gaps.find((gap) => gap.end + samplesAfterGap > this.#given);
    this.#give(this.#tile, gap ? Math.min(end, gap.first - samplesBeforeGap) : end);
  }

  /** Makes room in a full tile. If a gap holds it up, that is repaired, with the gaps after it. */
  #advance(): void {
    const repair = this.#repair;
    const tile = this.#tile;
    if (this.#given === this.#start + repair.contextSamples) {
      const lost = new Uint8Array(tile.length);
      for (const { first, end } of this.#gaps) lost.fill(1, Math.max(first - this.#start, 0), end - this.#start);
      const last = tile.length - repair.contextSamples;
      const end = this.#start + (repair.seamBefore?.(last, lost) ?? last);
      this.#give(repair.repair(tile, lost), Math.min(end, this.position));
    }
    const start = this.#given - repair.contextSamples;
    tile.copyWithin(0, start - this.#start);
    this.#start = start;
    while (this.#gaps.length > 0 && this.#gaps[0].end <= start) this.#gaps.shift();
  }

  #give(tile: Int16Array, end: number): void {
    while (this.#given < end) {
      const first = this.#given - this.#start;
      const count = Math.min(end - this.#given, this.#repair.sampleRate);
      this.#given += count;
      this.#onAudio(tile.subarray(first, first + count));
    }
  }
}
