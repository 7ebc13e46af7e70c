// One sender's audio on its way into a call's recording, where it is kept at the places that the clock gives it.
import { stretchByPeriods } from '../rtp/playout/playout-kernels.js';

/** Less than this is not made up, since it has no room for a pitch period. */
const LEAST_STRETCH_MS = 5;
/** The track offers its newest audio to be stretched in pieces of this length. */
const PIECE_MS = 30;
/**
 * Stretching waits for quiet, and settles for less and less alike periods as it waits. It takes any once the error, times
 * the wait, has come to this: 5 s for the usual 12 ms.
 */
const PATIENCE_MS_SQUARED = 12 * 5000;

/** Positions are samples of the call's recording. */
export class Track {
  readonly #samplesPerMs: number;
  /** The position of the first sample that is held. */
  #first: number;
  #held = new Int16Array(0);
  #length = 0;
  #isEnded = false;
  #samplesIn = 0;
  /** Which sample of the input belongs at which position. */
  readonly #marks: { sample: number; position: number }[] = [];
  /** The samples to add, or if negative to remove. */
  #owed = 0;
  #piece = 0;
  #impatience = 0;

  /** `startMs` is the time of the track's first sample. */
  constructor(
    readonly channel: number,
    readonly sampleRate: number,
    startMs: number,
    readonly positionOf: (timeMs: number) => number,
  ) {
    this.#samplesPerMs = sampleRate / 1000;
    this.#first = positionOf(startMs);
  }

  /** Just after its last sample so far. */
  get end(): number {
    return this.#first + this.#length;
  }

  /** Nothing before this position will change. */
  get settled(): number {
    return this.#isEnded ? Infinity : this.end - this.#piece;
  }

  /** Says where a moment of the input belongs, before that is written. */
  mark(inputMs: number, atMs: number): void {
    this.#marks.push({ sample: Math.round(inputMs * this.#samplesPerMs), position: this.positionOf(atMs) });
  }

  write(samples: Int16Array): void {
    for (let done = 0; done < samples.length;) {
      while (this.#marks[0]?.sample <= this.#samplesIn) {
        const [{ sample, position }] = this.#marks.splice(0, 1);
        this.#owed = position + (this.#samplesIn - sample) - this.end;
      }
      const isOwing = Math.abs(this.#owed) >= LEAST_STRETCH_MS * this.#samplesPerMs;
      if (!isOwing) this.#piece = 0;
      const toPiece = isOwing ? PIECE_MS * this.#samplesPerMs - this.#piece : Infinity;
      const count = Math.min(samples.length - done, toPiece, (this.#marks[0]?.sample ?? Infinity) - this.#samplesIn);
      this.#reserve(count);
      this.#held.set(count === samples.length ? samples : samples.subarray(done, done + count), this.#length);
      this.#length += count;
      this.#samplesIn += count;
      done += count;
      if (isOwing) this.#piece += count;
      if (count === toPiece) this.#stretch();
    }
  }

  close(): void {
    this.#isEnded = true;
  }

  /** Adds what it has to its channel of `stereo`, which starts at `position`, and lets go of it. */
  mixInto(stereo: Int16Array, position: number): void {
    const held = this.#held;
    const count = Math.min(this.#length, position + stereo.length / 2 - this.#first);
    if (count <= 0) return;
    for (let n = 0, at = 2 * (this.#first - position) + this.channel; n < count; n++, at += 2) {
      stereo[at] = Math.max(-32768, Math.min(32767, stereo[at] + held[n]));
    }
    this.#held = held.subarray(count);
    this.#first += count;
    this.#length -= count;
  }

  #stretch(): void {
    const [start, end] = [this.#length - this.#piece, this.#length];
    this.#reserve(this.#piece);
    const change = stretchByPeriods(this.#held, start, end, this.sampleRate, this.#owed, 1 - this.#impatience);
    const waited = (PIECE_MS * Math.abs(this.#owed)) / this.#samplesPerMs / PATIENCE_MS_SQUARED;
    this.#impatience = change === 0 ? this.#impatience + waited : 0;
    this.#length += change;
    this.#owed -= change;
    this.#piece = 0;
  }

  /** What is held moves along its buffer as it is mixed, and returns to the start when it meets the end. */
  #reserve(count: number): void {
    const needed = this.#length + count;
    if (needed <= this.#held.length) return;
    const { buffer } = this.#held;
    const whole = new Int16Array(4 * needed <= buffer.byteLength ? buffer : new ArrayBuffer(6 * needed));
    whole.set(this.#held.subarray(0, this.#length));
    this.#held = whole;
  }
}
