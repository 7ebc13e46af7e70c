// Makes a call's sound at the rate of its current codec: decoded, concealed, comfort noise or silence.
import { codecDelayMs, MAX_PACKET_MS, type Codec } from '../../codec/codecs.js';
import { bookmark, createDecoder, type Decoder } from '../../codec/decoder.js';
import { startOf, type Effort, type FrameOptions } from '../../codec/frame-options.js';
import type { Packet } from '../intake/packet.js';
import { DEFAULT_PACKET_MS } from '../intake/timeline.js';
import type { DecoderChoice } from './decoder-choice.js';
import { ComfortNoise, crossFade, powerOf } from './playout-kernels.js';

const RESUMING_MS = 4;

/** Every result is a view of this, good until any synthesiser is next used. */
const block = new Int16Array(48 * MAX_PACKET_MS);
const decoding: FrameOptions = { out: block, effort: undefined };
const concealing: FrameOptions = { out: block, next: null, samples: 1, samplesBeforeNext: 0, effort: undefined };

export class Synthesiser {
  /** Of the latest audio. */
  codec: Codec | undefined;
  packetMs = DEFAULT_PACKET_MS;
  sampleRate: number;
  /** Whether pauses have comfort noise: from a noise packet until the next audio. */
  hasNoise = false;
  /** How much of the latest packet the decoder concealed itself: iLBC frames marked empty, or with an illegal field. */
  invalidMs = 0;
  /** The mean square of the latest packet. */
  power = 0;
  effort: Effort | undefined;
  readonly #choice: DecoderChoice;
  /** A codec that returns goes on from its old state, so that its audio is the plain decode of its payloads. */
  readonly #decoders = new Map<string, Decoder>();
  #decoder: Decoder | undefined;
  /** 0 unless the codec is iLBC. */
  #frameMs = 0;
  #ssrc = -1;
  #loudestPower = 0;
  #rewind: (() => void) | undefined;
  #noise: ComfortNoise | undefined;

  constructor(choice: DecoderChoice, sampleRate: number) {
    this.#choice = choice;
    this.sampleRate = sampleRate;
  }

  /** Concealment comes in multiples of this: an iLBC frame, a G.722 octet or a sample. */
  get leastConcealmentMs(): number {
    return this.#frameMs || (this.codec === 'pcm' ? 1000 / this.sampleRate : 1 / 8);
  }

  /** The least that can be concealed well: the last packet, or a frame of it if it was long. */
  get concealmentStepMs(): number {
    return this.#frameMs || (this.packetMs > 30 ? DEFAULT_PACKET_MS : Math.max(this.packetMs, 10));
  }

  /** Of the current decoder. */
  get delayMs(): number {
    const codec = this.codec as Codec;
    return codecDelayMs(codec, this.#frameMs, this.#choice(codec).enhancer);
  }

  /** Whether the current decoder is the one for this packet. */
  continuesWith(packet: Packet): boolean {
    if (packet.kind !== 'audio' || packet.codec !== this.codec || packet.ssrc !== this.#ssrc) return false;
    return packet.codec === 'ilbc' ? packet.ilbcFrameMs === this.#frameMs : packet.sampleRate === this.sampleRate;
  }

  /** Makes ready for an audio packet, or for its loss. */
  select(packet: Packet): Decoder {
    this.packetMs = packet.durationMs;
    this.hasNoise = false;
    if (this.#decoder && this.continuesWith(packet)) return this.#decoder;
    if (packet.ssrc !== this.#ssrc) this.#decoders.clear();
    this.#ssrc = packet.ssrc;
    this.codec = packet.codec;
    this.#frameMs = packet.codec === 'ilbc' ? packet.ilbcFrameMs : 0;
    const { codec, sampleRate } = packet;
    const key = `${codec} ${this.#frameMs} ${sampleRate}`;
    // At 8 kHz, pcm has the concealers of G.711.
    const choice = this.#choice(codec === 'pcm' && sampleRate === 8000 ? 'pcmu' : codec);
    this.#decoder =
      this.#decoders.get(key) ?? createDecoder({ ...choice, codec, sampleRate, frameMs: this.#frameMs || undefined });
    this.#decoders.set(key, this.#decoder);
    this.sampleRate = this.#decoder.sampleRate;
    return this.#decoder;
  }

  decode(packet: Packet): Int16Array {
    const decoder = this.select(packet);
    this.#rewind = undefined;
    decoding.effort = this.effort;
    const isIlbc = packet.codec === 'ilbc';
    const invalidBefore = isIlbc ? decoder.stats.invalidFrames : 0;
    const samples = decoder.decodeFrame(packet.payload, decoding);
    this.invalidMs = isIlbc ? (decoder.stats.invalidFrames - invalidBefore) * this.#frameMs : 0;
    this.power = powerOf(samples);
    this.#loudestPower = Math.max(this.#loudestPower, this.power);
    return samples;
  }

  /** Comes before the concealment of a packet that may only be late. */
  beginWait(): void {
    this.#rewind = bookmark(this.#decoder as Decoder);
  }

  /** Decodes the packet that was waited for. Nothing was lost, so the decoder goes on from where it was before the wait. */
  resume(packet: Packet): Int16Array {
    if (!this.#rewind || !this.continuesWith(packet)) return this.decode(packet);
    const tail = this.conceal(RESUMING_MS).slice(0, (RESUMING_MS * this.sampleRate) / 1000);
    this.#rewind();
    const samples = this.decode(packet);
    crossFade(tail, samples);
    this.power = powerOf(samples);
    return samples;
  }

  /** Conceals as near to `ms` as the codec allows. `next` is the audio that follows, after `msBeforeNext` more loss. */
  conceal(ms: number, next?: Packet, msBeforeNext = 0): Int16Array {
    concealing.samples = this.#samplesToConceal(Math.max(ms, this.leastConcealmentMs));
    concealing.samplesBeforeNext = this.#samplesToConceal(msBeforeNext);
    concealing.effort = this.effort;
    concealing.next = next && this.continuesWith(next) ? next.payload : null;
    return (this.#decoder as Decoder).decodeFrame(null, concealing);
  }

  describeNoise(packet: Packet): void {
    this.#noise ??= new ComfortNoise();
    this.#noise.describe(packet.payload, this.#loudestPower);
    this.hasNoise = true;
  }

  /** At least one sample, and at most a packet's worth, of comfort noise or silence. */
  pause(ms: number): Int16Array {
    const count = Math.round((Math.min(ms, MAX_PACKET_MS) * this.sampleRate) / 1000);
    const samples = startOf(block, Math.min(Math.max(1, count), block.length));
    if (this.hasNoise) this.#noise?.fill(samples);
    else samples.fill(0);
    return samples;
  }

  durationOf(samples: Int16Array): number {
    return (1000 * samples.length) / this.sampleRate;
  }

  /** Whole units of concealment, for at most the longest packet. */
  #samplesToConceal(ms: number): number {
    const unitMs = this.leastConcealmentMs;
    const units = Math.min(Math.round(ms / unitMs), Math.floor(MAX_PACKET_MS / unitMs));
    return Math.round((units * unitMs * this.sampleRate) / 1000);
  }
}
