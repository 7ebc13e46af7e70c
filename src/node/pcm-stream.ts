import { endianness } from 'node:os';
import { Readable } from 'node:stream';
import { wrongType } from '../codec/checks.js';
import { RtpReceiver } from '../rtp/playout/receiver.js';
import { startPacer } from './pacer.js';

const MAX_UNREAD_MS = 2000;

/** Signed 16-bit little-endian mono audio at the receiver's rate, in real time. */
export class PcmStream extends Readable {
  /** Frames that were left out because the reader was more than two seconds behind. */
  droppedFrames = 0;
  readonly #receiver: RtpReceiver;
  readonly #stopPacer: () => void;
  #pulledAtMs = performance.now();
  #hasStopped = false;
  #isPulling = false;

  constructor(receiver: RtpReceiver) {
    super({ highWaterMark: 2 * receiver.frameSamples });
    this.#receiver = receiver;
    const maxUnreadBytes = (2 * receiver.sampleRate * MAX_UNREAD_MS) / 1000;
    this.#stopPacer = startPacer(receiver.frameMs, (nowMs) => {
      // A live call cannot wait for its reader.
      const frame = this.#pull(nowMs);
      if (this.readableLength < maxUnreadBytes) this.push(frame);
      else this.droppedFrames++;
    });
  }

  /** Ends the stream after the audio that the receiver still holds. Until then its timer keeps the process alive. */
  stop(): void {
    if (this.#hasStopped || this.destroyed) return;
    this.#hasStopped = true;
    this.#stopPacer();
    // The receiver's callbacks may stop the stream in the middle of a pull, whose frame has to go out first.
    if (this.#isPulling) queueMicrotask(() => this.#drain());
    else this.#drain();
  }

  override _read(): void {
    // The pacer sets the rate, not the reader.
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.#stopPacer();
    callback(error);
  }

  #drain(): void {
    while (this.#receiver.bufferedMs > 0) this.push(this.#pull(this.#pulledAtMs + this.#receiver.frameMs));
    this.push(null);
  }

  #pull(nowMs: number): Buffer {
    this.#pulledAtMs = nowMs;
    this.#isPulling = true;
    const bytes = Buffer.from(this.#receiver.pull(nowMs).buffer);
    this.#isPulling = false;
    return endianness() === 'LE' ? bytes : bytes.swap16();
  }
}

/** Pulls the receiver on time, from now on. Push to it with times from `performance.now()`, as `listenUdp` does. */
export function createPcmStream(receiver: RtpReceiver): PcmStream {
  if (!(receiver instanceof RtpReceiver)) throw wrongType('receiver', 'an RtpReceiver', receiver);
  return new PcmStream(receiver);
}
