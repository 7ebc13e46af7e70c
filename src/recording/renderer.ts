// The offline back half, which files, captures and pages share: packets, losses and pauses in order, and audio out.
import type { Codec, Concealment, Decoder } from '../codec/index.js';
import { bin2bin, type Inpainting } from '../inpaint/bin2bin.js';
import { secondPass } from '../inpaint/second-pass.js';
import { MAX_TILED_RATE, Tiler, type TileRepair } from '../inpaint/tiler.js';
import type { Ledger } from '../rtp/intake/ledger.js';
import type { Packet } from '../rtp/intake/packet.js';
import type { CallDecoderOptions, DecoderChoice } from '../rtp/playout/decoder-choice.js';
import { Synthesiser } from '../rtp/playout/synthesiser.js';
import { HeldGap } from './held-gap.js';
import { RecordedOutput } from './recorded-output.js';
import type { AudioSink } from './sinks.js';
import type { RecordingStats } from './summary.js';

/** The start of a longer loss is concealed at once, since no concealer looks that far ahead. */
const MAX_HELD_MS = 200;

/** What a recording may do about a loss, and a live call may not. */
export interface Repair {
  /** Whether concealment may use the audio after a loss, and `auto` may go over each gap again. Default true. */
  lookahead?: boolean | undefined;
  /** Makes each gap anew with bin2bin, so the audio comes up to a tile late. It implies `lookahead`. */
  inpainting?: Inpainting | undefined;
}

export interface RendererOptions extends Repair {
  /** At most a second at a time. The array is used again, so write it or copy it at once. */
  onAudio: (samples: Int16Array) => void;
  /** Positions are in the output. */
  onConcealed?: ((firstSample: number, count: number) => void) | undefined;
  /** Leaves out the second pass, which holds audio back for up to 2 s. */
  isDraft?: boolean | undefined;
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
  readonly #gap = new HeldGap();
  readonly #looksAhead: boolean;

  constructor(
    choice: DecoderChoice,
    options: RendererOptions,
    readonly ledger: Ledger<RecordingStats>,
  ) {
    this.#options = options;
    this.#looksAhead = (options.lookahead ?? true) || options.inpainting !== undefined;
    this.#synthesiser = new Synthesiser(choice, 8000);
  }

  /** Undefined until it is opened. */
  get sampleRate(): number | undefined {
    return this.#output?.sampleRate;
  }

  /** The length of all that it has been given. */
  get writtenMs(): number {
    const heldMs = this.#gap.lostMs + this.#gap.followingMs;
    return (this.#output ? (1000 * this.#output.position) / this.#output.sampleRate : 0) + heldMs;
  }

  /** Call it before anything is written. */
  open(sampleRate: number): void {
    const { onAudio } = this.#options;
    const repair = this.#tileRepair(sampleRate);
    const tiler = (this.#tiler = repair && new Tiler(repair, onAudio));
    this.#output = new RecordedOutput(sampleRate, tiler ? (samples) => tiler.write(samples) : onAudio);
  }

  /** Audio, or a description of comfort noise. */
  play(packet: Packet): void {
    const gap = this.#gap;
    if (gap.isEmpty) return this.#decode(packet);
    const isHeld = this.#looksAhead && this.#synthesiser.continuesWith(packet) && gap.addFollowing(packet);
    if (!isHeld || gap.isComplete) this.release();
    if (!isHeld) this.#decode(packet);
  }

  /** Conceals an audio packet, of which only the codec and the length are read. */
  lose(packet: Packet): void {
    if (this.hasFollowing || !this.#synthesiser.continuesWith(packet)) this.release();
    this.decoder = this.#synthesiser.select(packet);
    this.#hold(packet.durationMs);
  }

  /** Conceals the first `lostMs`, and the rest is a pause. */
  fillGap(gapMs: number, lostMs = 0): void {
    const synthesiser = this.#synthesiser;
    if (this.hasFollowing) this.release();
    // What is lost during comfort noise is more of the same, or the start of speech that there is nothing to make from.
    let leftMs = gapMs - (synthesiser.hasNoise ? 0 : this.#hold(lostMs));
    while (leftMs >= 500 / synthesiser.sampleRate) {
      this.release();
      const samples = synthesiser.pause(leftMs);
      leftMs -= synthesiser.durationOf(samples);
      const count = this.#emit(samples);
      this.ledger.noteOutput(synthesiser.hasNoise ? 'comfort-noise' : 'silence', count);
      if (!synthesiser.hasNoise) this.ledger.counters.silentSamples += count;
    }
  }

  /** Writes all that is held. */
  end(): void {
    this.release();
    this.#output?.flush();
    this.#tiler?.end();
  }

  protected get hasFollowing(): boolean {
    return this.#gap.followingMs > 0;
  }

  /** Conceals the gap that is held, and decodes the packets that came after it. */
  protected release(): void {
    const gap = this.#gap;
    const next = gap.joined();
    while (!gap.isEmpty) this.#concealOne(next);
    for (const packet of gap.takeFollowing()) this.#decode(packet);
  }

  #tileRepair(sampleRate: number): TileRepair | undefined {
    const { inpainting, isDraft } = this.#options;
    if (inpainting) return bin2bin(inpainting, sampleRate);
    if (!this.#looksAhead || isDraft || sampleRate > MAX_TILED_RATE) return undefined;
    return secondPass(sampleRate, () => this.#synthesiser.codec as Codec);
  }

  /** Cuts a loss into packets, as a caller of `decodeFrame` would. Returns its length, which for iLBC is whole frames. */
  #hold(ms: number): number {
    const { packetMs, concealmentStepMs, leastConcealmentMs: unitMs } = this.#synthesiser;
    let doneMs = 0;
    while (ms - doneMs >= unitMs / 2) {
      const stepMs = unitMs * Math.round(Math.min(ms - doneMs, Math.max(packetMs, concealmentStepMs)) / unitMs);
      this.#gap.addLost(stepMs);
      doneMs += stepMs;
      while (this.#gap.lostMs > MAX_HELD_MS + stepMs) this.#concealOne();
    }
    return doneMs;
  }

  /** This is the one place where a recording hands a gap to the decoder. */
  #concealOne(next?: Packet): void {
    const samples = this.#synthesiser.conceal(this.#gap.takeLost(), next, this.#gap.lostMs);
    this.#markGap(samples);
    const count = this.#emit(samples);
    this.ledger.noteOutput('concealed', count);
    this.#reportConcealed(count);
  }

  #decode(packet: Packet): void {
    const synthesiser = this.#synthesiser;
    if (packet.kind === 'noise') return synthesiser.describeNoise(packet);
    this.decoder = synthesiser.select(packet);
    const samples = synthesiser.decode(packet);
    const { invalidMs } = synthesiser;
    // iLBC also marks a loss by empty frames. A packet with only some of those is left as the decoder concealed it.
    if (invalidMs === packet.durationMs) this.#markGap(samples);
    this.#reportConcealed(this.ledger.noteDecoded(this.#emit(samples), invalidMs / packet.durationMs));
  }

  /** Before concealed samples are written, at the place that they will have after the codec's delay. */
  #markGap(samples: Int16Array): void {
    if (!this.#options.inpainting && this.decoder?.concealment !== 'auto') return;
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
