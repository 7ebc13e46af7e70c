// Changes the sample rate of a live stream, with little delay, or of a recording, with none.
import { outOfRange } from './checks.js';
import { kernels, payloadArea, pcmArea, reserve, scratchArea, stateArea } from '../wasm/kernels.js';

export const MIN_SAMPLE_RATE = 4000;
export const MAX_SAMPLE_RATE = 384000;

/** What the shared areas take in and give out in one call. */
const BLOCK_SAMPLES = 16000;

/** A recording whose rate falls by at least this ratio goes through the FFT, which gives the same filter sooner. */
const LEAST_DECIMATION = 1.25;
/** The FFT holds back less than this many samples of output, and any filter far less. */
const MAX_HELD_SAMPLES = 2048;

/** `width` is in samples of the lower rate, and `cutoff` a share of its Nyquist frequency. */
const DESIGNS = {
  /** Flat to 85% of the band, which holds all of telephone speech, for a delay of 2 ms at 8 kHz. */
  live: { width: 32, cutoff: 1 },
  /** Flat to 92% of the band, with no aliasing. */
  recording: { width: 128, cutoff: 0.96 },
};

type Purpose = keyof typeof DESIGNS;

const filterAddresses = new Map<string, number>();

function designFilter(inputRate: number, outputRate: number, purpose: Purpose, decimates: boolean): number {
  const { width, cutoff } = DESIGNS[purpose];
  const { address } = reserve(
    decimates
      ? kernels.decimatingFilterBytes(inputRate, outputRate)
      : kernels.resamplingFilterBytes(inputRate, outputRate, width),
  );
  if (decimates) kernels.designDecimatingFilter(address, scratchArea.address, inputRate, outputRate, cutoff);
  else kernels.designResamplingFilter(address, inputRate, outputRate, width, cutoff);
  return address;
}

function checkRate(rate: number): void {
  if (!Number.isInteger(rate) || rate < MIN_SAMPLE_RATE || rate > MAX_SAMPLE_RATE) {
    throw outOfRange('sampleRate', `a whole number from ${MIN_SAMPLE_RATE} to ${MAX_SAMPLE_RATE}`, rate);
  }
}

/** In a live stream, after n samples in, exactly ceil(n · outputRate / inputRate) have come out. */
export class Resampler {
  readonly #filter: number;
  readonly #kernel: typeof kernels.resample;
  readonly #state: Uint8Array;
  readonly #maxBlockSamples: number;

  constructor(
    readonly inputRate: number,
    readonly outputRate: number,
    purpose: Purpose = 'live',
  ) {
    checkRate(inputRate);
    checkRate(outputRate);
    const key = `${inputRate} ${outputRate} ${purpose}`;
    const decimates = purpose === 'recording' && inputRate >= LEAST_DECIMATION * outputRate;
    this.#filter = filterAddresses.get(key) ?? designFilter(inputRate, outputRate, purpose, decimates);
    filterAddresses.set(key, this.#filter);
    this.#kernel = decimates ? kernels.decimate : kernels.resample;
    const stateBytes = decimates
      ? kernels.initDecimator(stateArea.address, this.#filter)
      : kernels.initResampler(stateArea.address, this.#filter, Number(purpose === 'recording'));
    this.#state = stateArea.bytes.slice(0, stateBytes);
    this.#maxBlockSamples = Math.floor(BLOCK_SAMPLES * Math.min(1, inputRate / outputRate / (decimates ? 2 : 1)));
  }

  /** How far the output of a live stream lags, in input samples. */
  get delaySamples(): number {
    return kernels.resamplerDelay(this.#filter);
  }

  /** The most that this many input samples can give, besides any that were held back. */
  maxOutputSamples(inputSamples: number): number {
    return Math.ceil((inputSamples * this.outputRate) / this.inputRate);
  }

  /** Writes into `out` from `offset` on, and returns how many samples. A packet's worth allocates nothing. */
  process(input: Int16Array, out: Int16Array, offset = 0): number {
    if (input.length <= this.#maxBlockSamples) return this.#processBlock(input, out, offset);
    let written = 0;
    for (let start = 0; start < input.length; start += this.#maxBlockSamples) {
      written += this.#processBlock(input.subarray(start, start + this.#maxBlockSamples), out, offset + written);
    }
    return written;
  }

  #processBlock(input: Int16Array, out: Int16Array, offset: number): number {
    stateArea.bytes.set(this.#state);
    payloadArea.samples.set(input);
    const count = this.#kernel(
      stateArea.address,
      scratchArea.address,
      this.#filter,
      payloadArea.address,
      input.length,
      pcmArea.address,
    );
    out.set(pcmArea.firstSamples(count), offset);
    this.#state.set(stateArea.firstBytes(this.#state.length));
    return count;
  }
}

/** For recordings: the output lines up with the input, and is exactly as long once `flush` has given the rest. */
export class RecordingResampler {
  readonly #resampler: Resampler | undefined;
  #samplesIn = 0;
  #samplesOut = 0;
  #out = new Int16Array(0);

  constructor(inputRate: number, outputRate: number) {
    this.#resampler = inputRate === outputRate ? undefined : new Resampler(inputRate, outputRate, 'recording');
  }

  /** The result is valid until the next call. At equal rates, it is `input` itself. */
  process(input: Int16Array): Int16Array {
    if (!this.#resampler) return input;
    const room = this.#resampler.maxOutputSamples(input.length) + MAX_HELD_SAMPLES;
    if (room > this.#out.length) this.#out = new Int16Array(room);
    const count = this.#resampler.process(input, this.#out);
    this.#samplesIn += input.length;
    this.#samplesOut += count;
    return this.#out.subarray(0, count);
  }

  /** Ends the recording. */
  flush(): Int16Array {
    if (!this.#resampler) return this.#out;
    const { inputRate, outputRate } = this.#resampler;
    const left = this.#resampler.maxOutputSamples(this.#samplesIn) - this.#samplesOut;
    return this.process(
      new Int16Array(Math.ceil((MAX_HELD_SAMPLES * inputRate) / Math.min(inputRate, outputRate))),
    ).subarray(0, left);
  }
}
