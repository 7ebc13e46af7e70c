import { isSamples, outOfRange, wrongType } from '../codec/checks.js';
import { codecSettingsError, RULES, type Codec } from '../codec/codecs.js';
import { readEncoderOptions, type Encoder, type EncoderOptions } from '../codec/encoder.js';
import { kernels, payloadArea } from '../wasm/kernels.js';
import { addon, checkLibraryStatus } from './addon.js';

const anyPayload = new Uint8Array(payloadArea.byteLength);

class NativeEncoder implements Encoder {
  readonly codec: Codec;
  readonly sampleRate: number;
  readonly #state: Uint8Array;

  constructor(options: EncoderOptions) {
    const settings = readEncoderOptions(options);
    const state = addon.newEncoder(settings);
    if (typeof state === 'number') {
      checkLibraryStatus(state);
      throw codecSettingsError(state, settings);
    }
    this.#state = state;
    this.codec = settings.codec;
    this.sampleRate = kernels.codecSampleRate(settings.codecNumber);
  }

  encodeFrame(pcm: Int16Array): Uint8Array {
    if (!isSamples(pcm)) throw wrongType('pcm', 'an Int16Array', pcm);
    const bytes = addon.encode(this.#state, pcm, anyPayload);
    checkLibraryStatus(bytes);
    if (bytes < 0) throw outOfRange('The length of pcm', RULES[this.codec].samples, pcm.length);
    return anyPayload.slice(0, bytes);
  }

  reset(): void {
    checkLibraryStatus(addon.resetEncoder(this.#state));
  }
}

/** Makes an encoder for one stream, which runs in the C library. */
export function createEncoder(options: EncoderOptions): Encoder {
  return new NativeEncoder(options);
}
