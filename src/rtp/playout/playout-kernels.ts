// Copies audio in and out of the kernels of `as/playout`.
import { kernels, payloadArea, pcmArea, scratchArea, stateArea } from '../../wasm/kernels.js';

/** The kernel looks no further than two of the longest pitch periods. */
const STRETCH_WINDOW_MS = 30;
export const MAX_STRETCH_MS = 15;

export class ComfortNoise {
  readonly #state = new Uint8Array(kernels.comfortNoiseBytes());

  describe(payload: Uint8Array, loudestPower: number): void {
    stateArea.bytes.set(this.#state);
    payloadArea.bytes.set(payload);
    kernels.describeComfortNoise(stateArea.address, payloadArea.address, payload.length, loudestPower);
    this.#state.set(stateArea.firstBytes(this.#state.length));
  }

  fill(out: Int16Array): void {
    stateArea.bytes.set(this.#state);
    kernels.generateComfortNoise(stateArea.address, pcmArea.address, out.length);
    out.set(pcmArea.firstSamples(out.length));
    this.#state.set(stateArea.firstBytes(this.#state.length));
  }
}

/** The mean square. */
export function powerOf(samples: Int16Array): number {
  pcmArea.samples.set(samples);
  return kernels.audioPower(pcmArea.address, samples.length);
}

/** Relative to a full-scale square wave. Digital silence has the level of the smallest one. */
export function levelDb(power: number): number {
  return 10 * Math.log10(Math.max(1, power) / 32768 ** 2);
}

/** Bends `samples` so that they start from the value `previous`. */
export function smoothJoin(samples: Int16Array, previous: number): void {
  pcmArea.samples.set(samples);
  kernels.smoothJoin(pcmArea.address, samples.length, previous);
  samples.set(pcmArea.firstSamples(samples.length));
}

/** Fades from `from` into the start of `samples`. */
export function crossFade(from: Int16Array, samples: Int16Array): void {
  const count = Math.min(from.length, samples.length);
  payloadArea.samples.set(from);
  pcmArea.samples.set(samples);
  kernels.fadeInto(payloadArea.address, pcmArea.address, count);
  samples.set(pcmArea.firstSamples(count));
}

/**
 * Repeats or removes whole pitch periods at `start`, by up to `wanted` samples, which is negative to shorten.
 * Returns the change to `end`, which is 0 if no periods were alike enough. With a `minCorrelation` of -1 it makes the
 * largest change that it can. `samples` needs room to grow.
 */
export function stretchByPeriods(
  samples: Int16Array,
  start: number,
  end: number,
  sampleRate: number,
  wanted: number,
  minCorrelation: number,
): number {
  const count = Math.min(end - start, Math.floor((STRETCH_WINDOW_MS * sampleRate) / 1000));
  pcmArea.samples.set(samples.subarray(start, start + count));
  const [scratch, pcm, lengthen] = [scratchArea.address, pcmArea.address, Number(wanted > 0)];
  const period = kernels.stretchByPeriods(scratch, pcm, count, sampleRate, lengthen, Math.abs(wanted), minCorrelation);
  if (period === 0) return 0;
  const change = Math.sign(wanted) * period;
  samples.copyWithin(start + count + change, start + count, end);
  samples.set(pcmArea.samples.subarray(0, count + change), start);
  return change;
}
