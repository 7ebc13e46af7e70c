import { RtpReceiver } from '../rtp/playout/receiver.js';
import type { PayloadTypes } from '../rtp/wire/payload-types.js';
import type { Outcome, RtpRecorderOptions } from './recorder.js';
import type { StreamSink } from './sinks.js';

/** Longer than any packet and any delay together. */
const MAX_DRAIN_MS = 10_000;

/** Records what a jitter buffer plays, from the first frame that has audio. */
export class Listener implements StreamSink<Outcome> {
  protected readonly receiver: RtpReceiver;
  protected nextTickMs: number;
  readonly #onAudio: RtpRecorderOptions['onAudio'];
  readonly #frame: Int16Array;
  #beganAtMs: number | undefined;
  #samples = 0;

  constructor({ dropPacket, onAudio, ...options }: RtpRecorderOptions) {
    const { concealment, muting, model, bitrate, enhancer, sampleRate, ssrc, onWarning } = options;
    const shared = { concealment, muting, model, bitrate, enhancer, sampleRate, ssrc, onWarning };
    this.receiver = new RtpReceiver(shared, dropPacket);
    this.nextTickMs = this.receiver.frameMs;
    this.#onAudio = onAudio;
    this.#frame = new Int16Array(this.receiver.frameSamples);
  }

  setPayloadTypes(payloadTypes: PayloadTypes): void {
    this.receiver.setPayloadTypes(payloadTypes);
  }

  push(datagram: Uint8Array, arrivalMs: number): void {
    this.receiver.push(datagram, arrivalMs);
  }

  tick(nowMs: number): void {
    const frame = this.receiver.pull(nowMs, { out: this.#frame });
    this.nextTickMs = nowMs + this.receiver.frameMs;
    if (frame.kind !== 'silence') this.#beganAtMs ??= nowMs;
    if (this.#beganAtMs === undefined) return;
    this.#samples += frame.length;
    this.#onAudio(frame);
  }

  /** Plays what is still in the buffer. */
  end(): Outcome {
    const { receiver, nextTickMs: fromMs } = this;
    for (let ms = 0; ms < MAX_DRAIN_MS && receiver.bufferedMs > 0; ms += receiver.frameMs) this.tick(fromMs + ms);
    return { stats: receiver.stats, samples: this.#samples, pausesShortenedMs: 0, startMs: this.#beganAtMs ?? NaN };
  }
}
