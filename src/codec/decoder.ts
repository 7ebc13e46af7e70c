import type { Concealment } from './catalogue.js';
import type { Codec } from './codecs.js';
import {
  decoderSettingsError,
  readDecoderOptions,
  type DecoderOptions,
  type DecoderSettings,
} from './decoder-options.js';
import { readDecoderStats, type DecoderStats } from './decoder-stats.js';
import { checkFrameArguments, frameError, startOf, type FrameOptions, type Payload } from './frame-options.js';
import { kernels, payloadArea, pcmArea, scratchArea, stateArea } from '../wasm/kernels.js';
import { loadCompanion, loadModel } from './models.js';

/** Decodes one stream. It holds no resource: one that is no longer needed is simply garbage-collected. */
export interface Decoder {
  readonly codec: Codec;
  readonly concealment: Concealment;
  /** Of the output, in hertz. */
  readonly sampleRate: number;
  /** A snapshot. */
  readonly stats: DecoderStats;
  /** The size of the stream's state. */
  readonly stateBytes: number;

  /**
   * Decodes the next packet, or conceals it if `payload` is `null`. Without `out`, the result is the caller's to keep.
   * If it throws, the decoder is as it was.
   */
  decodeFrame(payload: Payload | null, options?: FrameOptions): Int16Array;

  /** Returns to the state after creation, statistics included. */
  reset(): void;
}

/** Copies a payload in, and returns the length to give the kernels. They refuse one that did not fit, unread. */
function copyPayloadIn(payload: Payload): number {
  const { byteLength } = payload;
  if (byteLength > payloadArea.byteLength) return payloadArea.byteLength;
  if (byteLength > 0) (payload.BYTES_PER_ELEMENT === 1 ? payloadArea.bytes : payloadArea.samples).set(payload);
  return byteLength;
}

class WasmDecoder implements Decoder {
  readonly codec: Codec;
  readonly concealment: Concealment;
  readonly sampleRate: number;
  readonly #settings: DecoderSettings;
  readonly #state: Uint8Array;
  readonly #model: number;
  readonly #companion: number;

  constructor(options: DecoderOptions) {
    const settings = readDecoderOptions(options);
    this.codec = settings.codec;
    this.concealment = settings.concealer.name;
    this.sampleRate = kernels.codecSampleRate(settings.codecNumber);
    this.#settings = settings;
    this.#state = this.#initialState().slice();
    this.#model = loadModel(settings.concealer, options.model);
    this.#companion = loadCompanion(settings.concealer);
  }

  get stats(): DecoderStats {
    return readDecoderStats(this.#state);
  }

  get stateBytes(): number {
    return this.#state.length;
  }

  decodeFrame(payload: Payload | null, options?: FrameOptions): Int16Array {
    checkFrameArguments(this.codec, payload, options);
    const out = options?.out;
    const next = options?.next;
    const lostSamples = options?.samples ?? 0;
    const capacity = Math.min(out?.length ?? pcmArea.samples.length, pcmArea.samples.length);
    const state = stateArea.address;
    const scratch = scratchArea.address;
    const input = payloadArea.address;
    const pcm = pcmArea.address;

    stateArea.bytes.set(this.#state);
    if (options?.effort === 'low') kernels.lowerEffort(state);
    const bytes = payload ? copyPayloadIn(payload) : next ? copyPayloadIn(next) : 0;
    const count = payload
      ? kernels.decodePacket(state, scratch, this.#model, this.#companion, input, bytes, pcm, capacity)
      : kernels.concealLoss(
          state,
          scratch,
          this.#model,
          this.#companion,
          lostSamples,
          input,
          bytes,
          options?.samplesBeforeNext ?? 0,
          pcm,
          capacity,
        );
    if (count < 0) {
      throw frameError(
        count,
        this.codec,
        payload,
        options,
        lostSamples || kernels.packetSamples(state, payload ? bytes : -1),
      );
    }
    this.#state.set(stateArea.firstBytes(this.#state.length));

    const samples = pcmArea.firstSamples(count);
    if (!out) return samples.slice();
    out.set(samples);
    return startOf(out, count);
  }

  reset(): void {
    this.#state.set(this.#initialState());
  }

  /** Returns a function that takes the decoder back to where it is now. */
  bookmark(): () => void {
    const state = this.#state.slice();
    return () => this.#state.set(state);
  }

  changeBitrate(bitrate: number): void {
    stateArea.bytes.set(this.#state);
    kernels.changeBitrate(stateArea.address, bitrate);
    this.#state.set(stateArea.firstBytes(this.#state.length));
  }

  /** A view of wasm memory, to copy from at once. */
  #initialState(): Uint8Array {
    const { codecNumber, concealer, frameMs, bitrate, enhancer, muting } = this.#settings;
    const status = kernels.initDecoder(
      stateArea.address,
      scratchArea.address,
      codecNumber,
      concealer.row,
      frameMs,
      bitrate,
      Number(enhancer),
      muting.shape,
      muting.alpha,
      muting.beta,
      muting.gamma,
    );
    if (status < 0) throw decoderSettingsError(status, this.#settings);
    return stateArea.firstBytes(kernels.decoderStateBytes(codecNumber, concealer.row));
  }
}

/** For a G.722 decoder of `createDecoder`. It is not public, since only G.192 files say when the rate changes. */
export function changeBitrate(decoder: Decoder, bitrate: number): void {
  (decoder as WasmDecoder).changeBitrate(bitrate);
}

/** For a decoder of `createDecoder`, before it conceals a packet that may yet come. */
export function bookmark(decoder: Decoder): () => void {
  return (decoder as WasmDecoder).bookmark();
}

/** Makes a decoder for one stream. */
export function createDecoder(options: DecoderOptions): Decoder {
  return new WasmDecoder(options);
}
