// The arguments of `decodeFrame`: their checks, and their errors. Nothing here allocates unless it throws.
import {
  checkChoice,
  checkOptionNames,
  checkPositiveInteger,
  isBytes,
  isSamples,
  outOfRange,
  wrongType,
} from './checks.js';
import { RULES, type Codec } from './codecs.js';
import { Starts } from '../wasm/starts.js';
import { Status } from '../wasm/status.js';

const EFFORTS = ['full', 'low'] as const;

/** With `low`, `auto` runs no network: a loss sounds rougher, and costs a fraction of the time. */
export type Effort = (typeof EFFORTS)[number];

/** A packet's bytes. For `pcm` it may also be the samples themselves. */
export type Payload = Uint8Array | Int16Array;

export interface FrameOptions {
  /** Where to write the samples. The result is this array, or a view of its start if it is longer than the frame. */
  out?: Int16Array | undefined;
  /** For a loss: the packet after the gap, or several in a row joined together. Still decode each in its turn. */
  next?: Payload | null | undefined;
  /** For a loss: how many samples to conceal, which may be a whole gap. By default, as many as the last packet had. */
  samples?: number | undefined;
  /** For a loss: how many more samples are missing between these and `next`; default 0. */
  samplesBeforeNext?: number | undefined;
  /** For this frame only; default `full`. The frame that ends a loss of low effort is as cheap. */
  effort?: Effort | undefined;
}

const OPTION_NAMES = ['out', 'next', 'samples', 'samplesBeforeNext', 'effort'];

export function checkEffort(effort: unknown): void {
  if (effort !== undefined) checkChoice('effort', effort, EFFORTS);
}

function checkPayload(name: string, codec: Codec, payload: unknown, orNull: string): void {
  if (payload === null || isBytes(payload) || (codec === 'pcm' && isSamples(payload))) return;
  throw wrongType(name, `${codec === 'pcm' ? 'an Int16Array, ' : ''}a Uint8Array${orNull}`, payload);
}

/** A view of the same memory. Samples are little-endian, as WebAssembly's memory is. */
export function bytesOf(payload: Payload): Uint8Array {
  return isBytes(payload) ? payload : new Uint8Array(payload.buffer, payload.byteOffset, payload.byteLength);
}

export function checkFrameArguments(codec: Codec, payload: unknown, options: FrameOptions | undefined): void {
  checkPayload('payload', codec, payload, ', or null for a lost packet');
  if (options === undefined) return;
  checkOptionNames('the options of decodeFrame', options, OPTION_NAMES);
  const { out, next, samples, samplesBeforeNext, effort } = options;
  if (out !== undefined && !isSamples(out)) throw wrongType('out', 'an Int16Array', out);
  if (next !== undefined) checkPayload('next', codec, next, ' or null');
  checkEffort(effort);
  if (samplesBeforeNext !== undefined && samplesBeforeNext !== 0) {
    checkPositiveInteger('samplesBeforeNext', samplesBeforeNext, 'a whole number from 0');
  }
  if (samples !== undefined) {
    checkPositiveInteger('samples', samples, RULES[codec].samples);
    if (payload !== null) throw new RangeError('samples is the length of a lost packet, so payload must be null');
  }
}

/** The error for a status that the kernels gave for a frame. `needed` is the frame's length, for a short `out`. */
export function frameError(
  status: number,
  codec: Codec,
  payload: Payload | null,
  options: FrameOptions | undefined,
  needed: number,
): RangeError {
  const rules = RULES[codec];
  switch (status) {
    case Status.OutputTooShort:
      return new RangeError(`out has room for ${options?.out?.length} samples, but the frame has ${needed}`);
    case Status.BadSampleCount:
      return outOfRange('samples', rules.samples, options?.samples);
    case Status.BadNextLength:
      return new RangeError(`next has ${options?.next?.byteLength} bytes, but a ${codec} payload has ${rules.payload}`);
    default:
      return new RangeError(`payload has ${payload?.byteLength} bytes, but a ${codec} payload has ${rules.payload}`);
  }
}

const startsByArray = new WeakMap<Int16Array, Starts<Int16Array>>();

/** The first `count` samples of `out`. The view is remembered, so that an array that is used again costs nothing. */
export function startOf(out: Int16Array, count: number): Int16Array {
  if (out.length === count) return out;
  let starts = startsByArray.get(out);
  if (!starts) startsByArray.set(out, (starts = new Starts(out)));
  return starts.of(count);
}
