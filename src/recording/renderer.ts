// The offline back half, which files, captures and pages share: packets, losses and pauses in order, and audio out.
import type { Codec, Concealment, Decoder } from '../codec/index.js';
import { Tiler, type Inpainting } from '../inpaint/tiler.js';
import type { Ledger } from '../rtp/intake/ledger.js';
import type { Packet } from '../rtp/intake/packet.js';
import type { CallDecoderOptions, DecoderChoice } from '../rtp/playout/decoder-choice.js';
import { Synthesiser } from '../rtp/playout/synthesiser.js';
import { RecordedOutput } from './recorded-output.js';
import type { AudioSink } from './sinks.js';
import type { RecordingStats } from './summary.js';

/** What a recording may do about a loss, and a live call may not. */
export interface Repair {
  /** Whether concealment may use the packet after a loss. Default true. */
  lookahead?: boolean | undefined;
  /** Makes each gap anew with bin2bin, so the audio comes up to a tile late. It implies `lookahead`. */
  inpainting?: Inpainting | undefined;
}

export interface RendererOptions extends Repair {
  /** At most a second at a time. The array is used again, so write it or copy it at once. */
  onAudio: (samples: Int16Array) => void;
  /** Positions are in the output. */
  onConcealed?: ((firstSample: number, count: number) => void) | undefined;
}

export type DecodeOptions = CallDecoderOptions & Repair;

export function outputTo(sink: AudioSink | undefined): RendererOptions {
  return { onAudio: (samples) => sink?.write(samples), onConcealed: sink?.noteConcealed };
}

/**
 * G.722 and iLBC need `auto` to recover their state, or the speech after a gap would be damaged too.
 * The other codecs have no state, and `silence` leaves what was received exactly as it is.
 */
export function concealmentBeforeInpainting(codecs: readonly Codec[]): Concealment {
  return codecs.some((codec) => codec === 'g722' || codec === 'ilbc') ? 'auto' : 'silence';
}

export class Renderer {
  /** Of the latest audio. */
  decoder: Decoder | undefined;
  readonly #options: RendererOptions;
  readonly #synthesiser: Synthesiser;
  #output: RecordedOutput | undefined;
  #tiler: Tiler | undefined;
  /** Of a lost packet. It is concealed once the fate of the next is known. */
  #heldMs = 0;

  constructor(
    choice: DecoderChoice,
    options: RendererOptions,
    readonly ledger: Ledger<RecordingStats>,
  ) {
    this.#options = options;
    this.#synthesiser = new Synthesiser(choice, 8000);
  }

  /** Undefined until it is opened. */
  get sampleRate(): number | undefined {
    return this.#output?.sampleRate;
  }

  /** The length of all that it has been given. */
  get writtenMs(): number {
    return (this.#output ? (1000 * this.#output.position) / this.#output.sampleRate : 0) + this.#heldMs;
  }

  /** Call it before anything is written. */
  open(sampleRate: number): void {
    const { inpainting, onAudio } = this.#options;
    const tiler = (this.#tiler = inpainting && new Tiler(inpainting, sampleRate, onAudio));
    this.#output = new RecordedOutput(sampleRate, tiler ? (samples) => tiler.write(samples) : onAudio);
  }

  /** Audio, or a description of comfort noise. */
  play(packet: Packet): void {
    const synthesiser = this.#synthesiser;
    this.#concealHeld(packet);
    if (packet.kind === 'noise') return synthesiser.describeNoise(packet);
    this.decoder = synthesiser.select(packet);
    const samples = synthesiser.decode(packet);
    const { invalidMs } = synthesiser;
    // iLBC also marks a loss by empty frames. A packet with only some of those is left as the decoder concealed it.
    if (invalidMs === packet.durationMs) this.#markGap(samples);
    this.#reportConcealed(this.ledger.noteDecoded(this.#emit(samples), invalidMs / packet.durationMs));
  }

  /** Conceals an audio packet, of which only the codec and the length are read. */
  lose(packet: Packet): void {
    this.#concealHeld();
    this.decoder = this.#synthesiser.select(packet);
    this.#heldMs = packet.durationMs;
  }

  /** Conceals the first `lostMs`, and the rest is a pause. `next` is the packet after the gap, if it will be played. */
  fillGap(gapMs: number, lostMs = 0, next?: Packet): void {
    const synthesiser = this.#synthesiser;
    this.#concealHeld();
    // What is lost during comfort noise is more of the same, or the start of speech that there is nothing to make from.
    let leftMs = gapMs - (synthesiser.hasNoise ? 0 : this.#conceal(lostMs, lostMs === gapMs ? next : undefined));
    while (leftMs >= 500 / synthesiser.sampleRate) {
      const samples = synthesiser.pause(leftMs);
      leftMs -= synthesiser.durationOf(samples);
      const count = this.#emit(samples);
      this.ledger.noteOutput(synthesiser.hasNoise ? 'comfort-noise' : 'silence', count);
      if (!synthesiser.hasNoise) this.ledger.counters.silentSamples += count;
    }
  }

  /** Writes all that is held. */
  end(): void {
    this.#concealHeld();
    this.#output?.flush();
    this.#tiler?.end();
  }

  #concealHeld(next?: Packet): void {
    if (this.#heldMs > 0) this.#conceal(this.#heldMs, next);
    this.#heldMs = 0;
  }

  /**
   * Conceals packet by packet, as a caller of `decodeFrame` would, and returns the milliseconds, which for iLBC are
   * whole frames. This is the one place where a recording hands a gap to the decoder.
   */
  #conceal(ms: number, next?: Packet): number {
    const synthesiser = this.#synthesiser;
    const stepMs = Math.max(synthesiser.packetMs, synthesiser.concealmentStepMs);
    const shown = (this.#options.lookahead ?? true) || this.#tiler ? next : undefined;
    let [doneMs, count] = [0, 0];
    while (ms - doneMs >= synthesiser.leastConcealmentMs / 2) {
      const leftMs = ms - doneMs;
      const samples = synthesiser.conceal(Math.min(leftMs, stepMs), leftMs <= stepMs ? shown : undefined);
      doneMs += synthesiser.durationOf(samples);
      this.#markGap(samples);
      count += this.#emit(samples);
    }
    this.ledger.noteOutput('concealed', count);
    this.#reportConcealed(count);
    return doneMs;
  }

  /** Before concealed samples are written, at the place that they will have after the codec's delay. */
  #markGap(samples: Int16Array): void {
    const { position, sampleRate } = this.#output as RecordedOutput;
    this.#tiler?.markLost(
      position + Math.round((this.#synthesiser.delayMs * sampleRate) / 1000),
      Math.ceil((samples.length * sampleRate) / this.#synthesiser.sampleRate),
    );
  }

  /** `count` is of the samples that were written last. */
  #reportConcealed(count: number): void {
    if (count > 0) this.#options.onConcealed?.(this.ledger.counters.totalSamplesReceived - count, count);
  }

  #emit(samples: Int16Array): number {
    const count = (this.#output as RecordedOutput).add(samples, this.#synthesiser.sampleRate);
    this.ledger.counters.totalSamplesReceived += count;
    return count;
  }
}
