import { checkOptionNames, isSamples, outOfRange, wrongType } from './checks.js';
import {
  codecSettingsError,
  readCodecOptions,
  RULES,
  type Codec,
  type CodecOptions,
  type CodecSettings,
} from './codecs.js';
import { kernels, payloadArea, pcmArea, scratchArea, stateArea } from '../wasm/kernels.js';
import { Status } from '../wasm/status.js';

export type EncoderOptions = CodecOptions;

/** Encodes one stream. */
export interface Encoder {
  readonly codec: Codec;
  /** Of the input, in hertz. */
  readonly sampleRate: number;

  /**
   * Encodes one packet of up to a second: an even number of samples for G.722, and whole frames for iLBC.
   * The result is the caller's to keep. If it throws, the encoder is as it was.
   */
  encodeFrame(pcm: Int16Array): Uint8Array;

  /** Returns to the state after creation. */
  reset(): void;
}

const OPTION_NAMES = ['codec', 'frameMs', 'bitrate', 'sampleRate'];

export function readEncoderOptions(options: EncoderOptions): CodecSettings {
  checkOptionNames('the options of an encoder', options, OPTION_NAMES);
  return readCodecOptions(options);
}

class WasmEncoder implements Encoder {
  readonly codec: Codec;
  readonly sampleRate: number;
  readonly #settings: CodecSettings;
  readonly #state: Uint8Array;

  constructor(options: EncoderOptions) {
    this.#settings = readEncoderOptions(options);
    this.codec = this.#settings.codec;
    this.sampleRate = kernels.codecSampleRate(this.#settings.codecNumber);
    this.#state = this.#initialState().slice();
  }

  encodeFrame(pcm: Int16Array): Uint8Array {
    return this.encodeInPlace(pcm).slice();
  }

  encodeInPlace(pcm: Int16Array): Uint8Array {
    if (!isSamples(pcm)) throw wrongType('pcm', 'an Int16Array', pcm);
    let bytes: number = Status.BadSampleCount;
    if (pcm.length <= pcmArea.samples.length) {
      stateArea.bytes.set(this.#state);
      pcmArea.samples.set(pcm);
      bytes = kernels.encodePacket(
        stateArea.address,
        scratchArea.address,
        pcmArea.address,
        pcm.length,
        payloadArea.address,
        payloadArea.byteLength,
      );
    }
    if (bytes < 0) throw outOfRange('The length of pcm', RULES[this.codec].samples, pcm.length);
    this.#state.set(stateArea.firstBytes(this.#state.length));
    return payloadArea.firstBytes(bytes);
  }

  reset(): void {
    this.#state.set(this.#initialState());
  }

  /** A view of wasm memory, to copy from at once. */
  #initialState(): Uint8Array {
    const { codecNumber, frameMs, bitrate } = this.#settings;
    const status = kernels.initEncoder(stateArea.address, codecNumber, frameMs, bitrate);
    if (status < 0) throw codecSettingsError(status, this.#settings);
    return stateArea.firstBytes(kernels.encoderStateBytes(codecNumber));
  }
}

/** For an encoder of `createEncoder`. The payload is a view of wasm memory, to copy from at once. */
export function encodeInPlace(encoder: Encoder, pcm: Int16Array): Uint8Array {
  return (encoder as WasmEncoder).encodeInPlace(pcm);
}

/** Makes an encoder for one stream. */
export function createEncoder(options: EncoderOptions): Encoder {
  return new WasmEncoder(options);
}
