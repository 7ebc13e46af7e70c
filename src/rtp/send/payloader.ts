// From the caller's samples to the payloads of one format.
import { createEncoder, encodeInPlace, type Encoder } from '../../codec/encoder.js';
import { Framer } from './audio-queue.js';
import { isLinear, type SenderFormat } from './format.js';
import { MAX_BLOCK_BYTES, packRedundant } from './redundancy.js';

export class Payloader {
  framer: Framer;
  readonly #format: SenderFormat;
  readonly #encoder: Encoder | undefined;
  readonly #recent: Uint8Array[] = [];

  constructor(format: SenderFormat, inputRate: number) {
    const { codec, clockRate, frameMs, mode, red } = format;
    this.#format = format;
    this.#encoder = isLinear(codec) ? undefined : createEncoder({ codec, frameMs: mode ?? frameMs });
    this.framer = new Framer(inputRate, this.#encoder?.sampleRate ?? clockRate, frameMs);
    const linearBytes = (2 * clockRate * frameMs) / 1000;
    if (red && !this.#encoder && linearBytes > MAX_BLOCK_BYTES) {
      throw new RangeError(
        `redundancy takes payloads of up to ${MAX_BLOCK_BYTES} bytes, but these have ${linearBytes}`,
      );
    }
  }

  /**
   * `followsOn` says that the packet before this one was audio, with no pause between them. The payload may be a view of
   * wasm memory, to copy from at once.
   */
  payloadOf(samples: Int16Array, followsOn: boolean): Uint8Array {
    const { red, payloadType, clockRate, frameMs } = this.#format;
    const frame = this.framer.frameOf(samples);
    const payload = this.#encoder ? encodeInPlace(this.#encoder, frame) : this.#linear(frame);
    if (!red) return payload;
    if (!followsOn) this.#recent.length = 0;
    if (this.#recent.push(payload.slice()) > red.copies + 1) this.#recent.shift();
    return packRedundant(this.#recent, payloadType, (clockRate * frameMs) / 1000);
  }

  /** Forgets the audio in the resampler. The encoder goes on, since the far end's decoder does. */
  dropTail(): void {
    this.framer = new Framer(this.framer.inputRate, this.framer.outputRate, this.#format.frameMs);
  }

  #linear(frame: Int16Array): Uint8Array {
    const view = new DataView(new ArrayBuffer(frame.byteLength));
    const isLittleEndian = this.#format.codec === 'pcm';
    for (let n = 0; n < frame.length; n++) view.setInt16(2 * n, frame[n], isLittleEndian);
    return new Uint8Array(view.buffer);
  }
}
