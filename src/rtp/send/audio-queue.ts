// The audio that waits to be sent. It is kept at the caller's rate, so that the codec may change under it.
import { isSamples } from '../../codec/checks.js';
import { Resampler } from '../../codec/resampler.js';

/** A larger store is let go when it has emptied. */
const KEPT_SAMPLES = 8192;

export class AudioQueue {
  /** Counts of samples, over the queue's life. */
  written = 0;
  taken = 0;
  #store = new Int16Array(0);
  #start = 0;
  /** The first half of a sample, from bytes that ended in the middle of one. */
  #lowByte: number | undefined;

  get length(): number {
    return this.written - this.taken;
  }

  /** How many whole samples a write would add. */
  samplesIn(pcm: Int16Array | Uint8Array): number {
    return isSamples(pcm) ? pcm.length : (pcm.length + Number(this.#lowByte !== undefined)) >> 1;
  }

  /** Bytes are signed 16-bit little-endian samples, and may be cut anywhere. */
  write(pcm: Int16Array | Uint8Array): void {
    if (pcm.length === 0) return;
    const count = this.samplesIn(pcm);
    const end = this.#makeRoom(count);
    this.written += count;
    if (isSamples(pcm)) {
      this.#lowByte = undefined;
      return this.#store.set(pcm, end);
    }
    const carried = Number(this.#lowByte !== undefined);
    const bytes = new Uint8Array(this.#store.buffer, 2 * end, 2 * count);
    bytes[0] = this.#lowByte ?? 0;
    bytes.set(pcm.subarray(0, bytes.length - carried), carried);
    this.#lowByte = pcm.at(bytes.length - carried);
  }

  clear(): void {
    this.take(this.length);
    this.#lowByte = undefined;
  }

  /** The view holds until the next write. */
  take(count: number): Int16Array {
    const samples = this.#store.subarray(this.#start, (this.#start += count));
    this.taken += count;
    if (this.length === 0) {
      this.#start = 0;
      if (this.#store.length > KEPT_SAMPLES) this.#store = new Int16Array(0);
    }
    return samples;
  }

  /** Returns where in the store the queue ends. */
  #makeRoom(count: number): number {
    const { length } = this;
    if (this.#start + length + count > this.#store.length) {
      const held = this.#store.subarray(this.#start, this.#start + length);
      const wanted = 2 * length + count;
      if (wanted > this.#store.length) this.#store = new Int16Array(wanted);
      this.#store.set(held);
      this.#start = 0;
    }
    return this.#start + length;
  }
}

/** Turns the caller's samples into whole frames at the codec's rate. */
export class Framer {
  /** Whether the resampler still holds the end of the audio. */
  hasTail = false;
  readonly #resampler: Resampler | undefined;
  readonly #frame: Int16Array;
  /** The frame, and what the resampler gave beyond it, which begins the next. */
  readonly #output: Int16Array;
  #surplus = 0;

  constructor(
    readonly inputRate: number,
    readonly outputRate: number,
    frameMs: number,
  ) {
    const frameSamples = (outputRate * frameMs) / 1000;
    this.#resampler = inputRate === outputRate ? undefined : new Resampler(inputRate, outputRate);
    this.#output = new Int16Array(frameSamples + Math.ceil(outputRate / inputRate) + 1);
    this.#frame = this.#output.subarray(0, frameSamples);
  }

  /** How many samples the next frame takes. It varies where a frame is no whole number of them. */
  get wanted(): number {
    return Math.ceil(((this.#frame.length - this.#surplus) * this.inputRate) / this.outputRate);
  }

  /** Takes up to `wanted` samples, and makes up the rest with silence. The frame holds until the next call. */
  frameOf(samples: Int16Array): Int16Array {
    const padding = this.wanted - samples.length;
    if (!this.#resampler) {
      if (padding === 0) return samples;
      this.#frame.set(samples);
      return this.#frame.fill(0, samples.length);
    }
    this.#output.copyWithin(0, this.#frame.length);
    let count = this.#surplus + this.#resampler.process(samples, this.#output, this.#surplus);
    if (padding > 0) count += this.#resampler.process(new Int16Array(padding), this.#output, count);
    this.#surplus = count - this.#frame.length;
    this.hasTail = samples.length > 0 && padding < this.#resampler.delaySamples;
    return this.#frame;
  }
}
