// RTP into a recording of what the sender said: every packet is used, and nothing is stretched.
import type { StreamStats } from '../rtp/intake/stats.js';
import type { Packet } from '../rtp/intake/packet.js';
import { chooseDecoders, type CallDecoderOptions } from '../rtp/playout/decoder-choice.js';
import { Renderer, type RendererOptions } from './renderer.js';
import { Sequencer, type Interval, type SequencerOptions } from './sequencer.js';

export interface RtpRecorderOptions extends SequencerOptions, CallDecoderOptions, RendererOptions {
  /** By default, the highest rate among the packets that are held when the first is written. */
  sampleRate?: number | undefined;
}

/** What became of a stream, once it has ended. */
export interface Outcome {
  readonly stats: StreamStats;
  readonly samples: number;
  readonly pausesShortenedMs: number;
  /** The time of the first sample on the clock of the arrivals, and from then to the last sound's arrival. */
  readonly startMs: number;
  readonly arrivalsMs?: number;
}

export class RtpRecorder extends Sequencer {
  protected readonly renderer: Renderer;
  readonly #options: RtpRecorderOptions;

  constructor(options: RtpRecorderOptions) {
    super(options);
    this.#options = options;
    this.renderer = new Renderer(chooseDecoders(options), options, this.ledger);
  }

  /** Unless it was given, it is not known before the first audio is written. */
  get sampleRate(): number | undefined {
    return this.renderer.sampleRate ?? this.#options.sampleRate;
  }

  override end(): Outcome {
    super.end();
    this.renderer.end();
    const { stats, firstArrivalMs: startMs = NaN, arrivalsMs } = this;
    const { totalSamplesReceived: samples, pausesShortenedMs } = stats;
    return { stats, samples, pausesShortenedMs, startMs, arrivalsMs };
  }

  protected write(packet: Packet, { gapMs, lostMs }: Interval): void {
    const { renderer } = this;
    if (!renderer.sampleRate) renderer.open(this.#options.sampleRate ?? this.#highestRate(packet));
    if (gapMs > 0) renderer.fillGap(gapMs, lostMs);
    if (packet.isDropped) renderer.lose(packet);
    else renderer.play(packet);
  }

  #highestRate(first: Packet): number {
    const held = Array.from({ length: this.queue.length }, (_, place) => this.queue.at(place));
    const audio = [first, ...held].filter(({ kind }) => kind === 'audio');
    return audio.reduce((rate, { sampleRate }) => Math.max(rate, sampleRate), 0);
  }
}
