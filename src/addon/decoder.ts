import type { Concealment } from '../codec/catalogue.js';
import type { Codec } from '../codec/codecs.js';
import { decoderSettingsError, readDecoderOptions, type DecoderOptions } from '../codec/decoder-options.js';
import type { DecoderStats } from '../codec/decoder-stats.js';
import type { Decoder } from '../codec/decoder.js';
import {
  bytesOf,
  checkFrameArguments,
  frameError,
  startOf,
  type FrameOptions,
  type Payload,
} from '../codec/frame-options.js';
import { kernels, pcmArea } from '../wasm/kernels.js';
import { modelError, shippedModel } from '../codec/models.js';
import { Status } from '../wasm/status.js';
import { addon, checkLibraryStatus, type ModelHandle } from './addon.js';
import { loadModel } from './models.js';

const anyFrame = new Int16Array(pcmArea.samples.length);
/** The state holds only the model's address, so this keeps the model loaded for as long as the state exists. */
const modelOfState = new WeakMap<Uint8Array, ModelHandle>();

class NativeDecoder implements Decoder {
  readonly codec: Codec;
  readonly concealment: Concealment;
  readonly sampleRate: number;
  readonly #state: Uint8Array;

  constructor(options: DecoderOptions) {
    const settings = readDecoderOptions(options);
    const { concealer } = settings;
    const model = loadModel(concealer, options.model);
    const state = addon.newDecoder(settings, model);
    if (typeof state === 'number') {
      checkLibraryStatus(state);
      if (state !== Status.ModelWrongKind) throw decoderSettingsError(state, settings);
      throw modelError(state, options.model ?? shippedModel(concealer.modelKind), concealer);
    }
    if (model) modelOfState.set(state, model);
    this.#state = state;
    this.codec = settings.codec;
    this.concealment = concealer.name;
    this.sampleRate = kernels.codecSampleRate(settings.codecNumber);
  }

  get stats(): DecoderStats {
    return addon.readStats(this.#state);
  }

  get stateBytes(): number {
    return this.#state.length;
  }

  decodeFrame(payload: Payload | null, options?: FrameOptions): Int16Array {
    checkFrameArguments(this.codec, payload, options);
    const out = options?.out ?? anyFrame;
    const lostSamples = options?.samples ?? 0;
    const isLowEffort = options?.effort === 'low';
    const bytes = payload && bytesOf(payload);
    const count = bytes
      ? addon.decode(this.#state, bytes, out, isLowEffort)
      : addon.conceal(
          this.#state,
          lostSamples,
          options?.next && bytesOf(options.next),
          out,
          isLowEffort,
          options?.samplesBeforeNext ?? 0,
        );
    if (count < 0) {
      checkLibraryStatus(count);
      throw frameError(count, this.codec, payload, options, lostSamples || addon.frameSamples(this.#state, bytes));
    }
    return out === anyFrame ? out.slice(0, count) : startOf(out, count);
  }

  reset(): void {
    checkLibraryStatus(addon.resetDecoder(this.#state));
  }
}

/** Makes a decoder for one stream, which runs in the C library. */
export function createDecoder(options: DecoderOptions): Decoder {
  return new NativeDecoder(options);
}
