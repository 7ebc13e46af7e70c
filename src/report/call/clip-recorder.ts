// Takes a call's stereo audio as it is decoded. It keeps the clips, and of the rest only the levels.
import type { Call } from '../../capture/call.js';
import type { Series } from '../viewer/data.js';
import { audioTimeOf, type Span } from '../viewer/time.js';

const CHANNELS = 2;
const ENVELOPE_STEPS = 8000;
const FULL_SCALE = 32768;

/** Of one channel of interleaved samples. */
function peakOf(samples: Int16Array, start: number, end: number): number {
  let [lowest, highest] = [0, 0];
  for (let n = start; n < end; n += CHANNELS) {
    const sample = samples[n];
    if (sample < lowest) lowest = sample;
    if (sample > highest) highest = sample;
  }
  return Math.max(-lowest, highest);
}

export class ClipRecorder {
  /** The clips end to end, interleaved. */
  readonly samples: Int16Array;
  hasConcealment = false;
  /** As places in the interleaved call. */
  readonly #clips: Span[];
  readonly #peaks = Array.from({ length: CHANNELS }, () => new Uint16Array(ENVELOPE_STEPS));
  readonly #stepSamples: number;
  readonly #sampleRate: number;
  #position = 0;

  /** `muted` has, for each channel, the times to leave silent. */
  constructor(
    { sampleRate, seconds }: Call,
    readonly clips: readonly Span[],
    readonly muted: readonly Span[][],
  ) {
    const placeOf = (time: number): number => CHANNELS * Math.round(time * sampleRate);
    this.#clips = clips.map(({ start, end }) => ({ start: placeOf(start), end: placeOf(end) }));
    this.samples = new Int16Array(this.#clips.reduce((sum, { start, end }) => sum + end - start, 0));
    this.#stepSamples = Math.max(1, Math.ceil((seconds * sampleRate) / ENVELOPE_STEPS));
    this.#sampleRate = sampleRate;
  }

  readonly noteConcealed = (): void => void (this.hasConcealment = true);

  write(block: Int16Array): void {
    const position = this.#position;
    this.#position += block.length;
    let offset = 0;
    for (const { start, end } of this.#clips) {
      if (start < this.#position && position < end) {
        const from = Math.max(start, position);
        this.samples.set(block.subarray(from - position, end - position), offset + from - start);
      }
      offset += end - start;
    }
    const stepLength = CHANNELS * this.#stepSamples;
    for (let step = Math.floor(position / stepLength); step * stepLength < this.#position; step++) {
      const start = Math.max(0, step * stepLength - position);
      const end = Math.min(block.length, (step + 1) * stepLength - position);
      for (let channel = 0; channel < CHANNELS; channel++) {
        const peaks = this.#peaks[channel];
        peaks[step] = Math.max(peaks[step], peakOf(block, start + channel, end));
      }
    }
  }

  end(): void {
    const sampleAt = (seconds: number): number => Math.round(audioTimeOf(this.clips, seconds) * this.#sampleRate);
    this.muted.forEach((spans, channel) => {
      for (const { start, end } of spans) {
        for (let [n, last] = [sampleAt(start), sampleAt(end)]; n < last; n++) this.samples[CHANNELS * n + channel] = 0;
      }
    });
  }

  envelope(channel: number): Series {
    return { stepSeconds: this.#stepSamples / this.#sampleRate, values: [...this.#peaks[channel]], top: FULL_SCALE };
  }
}
