import type { RtpReceiver, RtpReceiverOptions } from '../rtp/playout/receiver.js';

/** Longer than any packet and any delay together. */
const MAX_DRAIN_MS = 10_000;

/** Those of a recording's options that a receiver has too. */
export function receiverOptionsOf(options: RtpReceiverOptions): RtpReceiverOptions {
  const { concealment, muting, model, bitrate, enhancer, sampleRate, ssrc, onWarning } = options;
  return { concealment, muting, model, bitrate, enhancer, sampleRate, ssrc, onWarning };
}

/** Pulls frames, and passes them on from the first that has audio. */
export class Listener {
  /** When the first frame with audio was pulled. */
  beganAtMs: number | undefined;
  /** How many samples it has passed on. */
  samples = 0;
  readonly #frame: Int16Array;

  constructor(
    readonly receiver: RtpReceiver,
    readonly onAudio: (samples: Int16Array) => void,
  ) {
    this.#frame = new Int16Array(receiver.frameSamples);
  }

  pull(nowMs: number): void {
    const frame = this.receiver.pull(nowMs, { out: this.#frame });
    if (frame.kind !== 'silence') this.beganAtMs ??= nowMs;
    if (this.beganAtMs === undefined) return;
    this.samples += frame.length;
    this.onAudio(frame);
  }

  /** Plays what is still in the buffer. */
  drain(fromMs: number): void {
    const { receiver } = this;
    for (let ms = 0; ms < MAX_DRAIN_MS && receiver.bufferedMs > 0; ms += receiver.frameMs) this.pull(fromMs + ms);
  }
}
