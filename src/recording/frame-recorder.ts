// One codec's payloads into a recording, with no RTP around them: those of an audio file.
import { changeBitrate } from '../codec/decoder.js';
import { createDecoder, type DecoderOptions } from '../codec/index.js';
import { Ledger } from '../rtp/intake/ledger.js';
import { Packet } from '../rtp/intake/packet.js';
import { concealmentBeforeInpainting, Renderer, type RendererOptions } from './renderer.js';
import { RecordingStats } from './summary.js';

export interface Frame {
  /** Null if it is lost. */
  readonly payload: Uint8Array | null;
  readonly samples: number;
  /** G.722's, where it may change from frame to frame. */
  readonly bitrate?: number | undefined;
}

export class FrameRecorder extends Renderer {
  readonly #packet = new Packet();
  readonly #samplesPerMs: number;
  #bitrate: number | undefined;

  /** Throws if `createDecoder` would. */
  constructor(decoding: DecoderOptions, options: RendererOptions) {
    const { codec, frameMs } = decoding;
    if (options.inpainting) decoding = { ...decoding, concealment: concealmentBeforeInpainting([codec]) };
    const { sampleRate } = createDecoder(decoding);
    super(() => decoding, options, new Ledger(new RecordingStats()));
    this.open(sampleRate);
    this.#samplesPerMs = sampleRate / 1000;
    Object.assign(this.#packet, { kind: 'audio', codec, sampleRate, ilbcFrameMs: frameMs === 30 ? 30 : 20 });
  }

  write({ payload, samples, bitrate }: Frame): void {
    const packet = this.#packet;
    packet.durationMs = samples / this.#samplesPerMs;
    if (!payload) return this.lose(packet);
    if (bitrate && bitrate !== this.#bitrate && this.decoder) {
      // The frames that are held have the old rate.
      if (this.hasFollowing) this.release();
      changeBitrate(this.decoder, (this.#bitrate = bitrate));
    }
    packet.keepPayload(payload);
    this.play(packet);
  }
}
