// libvoxmend through a foreign function interface: a model for a binding in any language. Node programs should use
// `voxmend` or `voxmend/native`, since a call through ffi-napi costs several times what decoding a frame does.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const ffi = require('@2060.io/ffi-napi');
const ref = require('@2060.io/ref-napi');
const Struct = require('ref-struct-di')(ref);

const CODECS = ['g722', 'ilbc', 'pcmu', 'pcma', 'pcm'];
/** The codecs after those, which are `pcm` at other rates. */
const PCM_RATES = [8000, 24000, 32000, 48000];
const EFFORT_LOW = 1;
const MAX_SAMPLES = 48000;
const MAX_PAYLOAD_BYTES = 96000;

const Config = Struct({
  codec: 'int32',
  frame_ms: 'int32',
  bitrate: 'int32',
  enhancer: 'int32',
  concealment: 'string',
  muting: 'string',
  muting_alpha: 'double',
  muting_beta: 'double',
  muting_gamma: 'double',
  model: 'pointer',
  ...Object.fromEntries(Array.from({ length: 8 }, (_, i) => [`reserved${i}`, 'uint64'])),
});

/** @type {Record<string, [result: string | ReturnType<typeof Struct>, parameters: string[]]>} */
const FUNCTIONS = {
  voxmend_strerror: ['string', ['int']],
  voxmend_default_config: [Config, ['int']],
  voxmend_sample_rate: ['int', ['int']],
  voxmend_decoder_size: ['int', ['pointer']],
  voxmend_decoder_init: ['int', ['pointer', 'size_t', 'pointer']],
  voxmend_decode_frame: ['int', ['pointer', 'pointer', 'size_t', 'pointer', 'size_t']],
  voxmend_conceal_gap: ['int', ['pointer', 'size_t', 'size_t', 'pointer', 'size_t', 'pointer', 'size_t']],
  voxmend_set_frame_effort: ['int', ['pointer', 'int']],
  voxmend_decoder_reset: ['int', ['pointer']],
  voxmend_encoder_size: ['int', ['pointer']],
  voxmend_encoder_init: ['int', ['pointer', 'size_t', 'pointer']],
  voxmend_encode_frame: ['int', ['pointer', 'pointer', 'size_t', 'pointer', 'size_t']],
};

/**
 * @typedef {object} Options As `createDecoder` of `voxmend` takes them.
 * @property {string} codec
 * @property {number} [frameMs]
 * @property {number} [bitrate]
 * @property {number} [sampleRate]
 * @property {boolean} [enhancer]
 * @property {string} [concealment]
 * @property {string | { shape: string, alpha?: number, beta?: number, gamma?: number }} [muting]
 *
 * @typedef {{ next?: Uint8Array | null, samples?: number, samplesBeforeNext?: number, effort?: 'full' | 'low' }} Frame
 */

// Every call goes through the same buffers: ref-napi has to register each new one that it sees.
const payloadBuffer = Buffer.alloc(MAX_PAYLOAD_BYTES);
const pcmBuffer = Buffer.alloc(2 * MAX_SAMPLES);
const pcm = new Int16Array(pcmBuffer.buffer, pcmBuffer.byteOffset, MAX_SAMPLES);

/**
 * @param {Uint8Array | null | undefined} payload
 * @returns {[Buffer | null, number]} A pointer and a length.
 */
function payloadArguments(payload) {
  if (!payload) return [null, 0];
  payloadBuffer.set(payload);
  return [payloadBuffer, payload.length];
}

/**
 * @param {Options} options
 * @returns {number} A voxmend_codec.
 */
function codecOf({ codec, sampleRate }) {
  const otherRate = codec === 'pcm' ? PCM_RATES.indexOf(sampleRate ?? 16000) : -1;
  return otherRate < 0 ? CODECS.indexOf(codec) : CODECS.length + otherRate;
}

export class Library {
  /** @type {Record<keyof typeof FUNCTIONS, (...parameters: any[]) => any>} */
  #c;

  /** @param {string} path The shared library's file, or its soname if it is installed where the system looks. */
  constructor(path = 'libvoxmend.so.0') {
    this.#c = ffi.Library(path, FUNCTIONS);
  }

  /**
   * @param {Options} options
   * @returns {{ sampleRate: number, decodeFrame(payload: Uint8Array | null, frame?: Frame): Int16Array, reset(): void }}
   */
  createDecoder(options) {
    const c = this.#c;
    const state = this.#newState(options, c.voxmend_decoder_size, c.voxmend_decoder_init);
    return {
      sampleRate: c.voxmend_sample_rate(codecOf(options)),
      reset: () => void this.#checked(c.voxmend_decoder_reset(state)),
      decodeFrame: (payload, { next, samples = 0, samplesBeforeNext = 0, effort } = {}) => {
        if (effort === 'low') c.voxmend_set_frame_effort(state, EFFORT_LOW);
        const count = payload
          ? c.voxmend_decode_frame(state, ...payloadArguments(payload), pcmBuffer, MAX_SAMPLES)
          : c.voxmend_conceal_gap(state, samples, samplesBeforeNext, ...payloadArguments(next), pcmBuffer, MAX_SAMPLES);
        return pcm.slice(0, this.#checked(count));
      },
    };
  }

  /**
   * @param {Options} options
   * @returns {{ encodeFrame(samples: Int16Array): Uint8Array }}
   */
  createEncoder(options) {
    const c = this.#c;
    const state = this.#newState(options, c.voxmend_encoder_size, c.voxmend_encoder_init);
    return {
      encodeFrame: (samples) => {
        pcm.set(samples);
        const bytes = c.voxmend_encode_frame(state, pcmBuffer, samples.length, payloadBuffer, MAX_PAYLOAD_BYTES);
        return new Uint8Array(payloadBuffer.subarray(0, this.#checked(bytes)));
      },
    };
  }

  /**
   * The state lies in a Buffer, so the garbage collector frees it and there is nothing to destroy.
   * @param {Options} options
   * @param {(config: Buffer) => number} sizeOf
   * @param {(state: Buffer, size: number, config: Buffer) => number} init
   * @returns {Buffer}
   */
  #newState(options, sizeOf, init) {
    const { frameMs, bitrate, enhancer, concealment, muting } = options;
    const curve = typeof muting === 'string' ? { shape: muting } : muting;
    const config = this.#c.voxmend_default_config(codecOf(options));
    const changes = {
      frame_ms: frameMs,
      bitrate,
      enhancer: enhancer === false ? 0 : undefined,
      concealment,
      muting: curve?.shape,
      muting_alpha: curve?.alpha,
      muting_beta: curve?.beta,
      muting_gamma: curve?.gamma,
    };
    for (const [field, value] of Object.entries(changes)) if (value !== undefined) config[field] = value;

    const state = Buffer.alloc(this.#checked(sizeOf(config.ref())));
    this.#checked(init(state, state.length, config.ref()));
    return state;
  }

  /**
   * @param {number} result
   * @returns {number}
   */
  #checked(result) {
    if (result < 0) throw new Error(this.#c.voxmend_strerror(result));
    return result;
  }
}
