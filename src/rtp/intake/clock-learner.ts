// Reads a codec's RTP clock from its timestamps. RFC 3551, section 4.5.2, gives G.722 an 8 kHz clock, but some senders
// count its 16 kHz samples, and some keep the clock of the codec that they used before.
import type { Codec } from '../../codec/codecs.js';
import { ticksBetween } from '../wire/datagram.js';
import { FRAME_TYPE, type Packet } from './packet.js';
import type { Placement, RtpClock } from './placement.js';

const USUAL_TICKS_PER_MS = [8, 16, 32, 48];
/** One long step can be a short pause. */
const STEPS_TO_CHANGE_CLOCK = 3;
/** Uneven steps show their clock by their mean over this much audio, to within this share. */
const UNEVEN_SPAN_MS = 240;
const UNEVEN_TOLERANCE = 0.2;

/** Frames are timed in milliseconds, which are counted in these. */
export const FRAME_TICKS_PER_MS = 16;

export class ClockLearner {
  clock: RtpClock;
  isKnown: boolean;
  readonly #codec: Codec;
  readonly #sampleRate: number;
  readonly #isForFrames: boolean;
  readonly #standardTicksPerMs: number;
  #contrarySteps = 0;
  /** Sums since a step that fitted no clock. */
  #span: { ticks: number; audioMs: number; waitedMs: number; unevenMs: number } | undefined;

  constructor({ codec, sampleRate, payloadType }: Packet) {
    this.#codec = codec;
    this.#sampleRate = sampleRate;
    this.isKnown = this.#isForFrames = payloadType === FRAME_TYPE;
    this.#standardTicksPerMs = codec === 'pcm' ? sampleRate / 1000 : 8;
    this.clock = { ticksPerMs: this.#isForFrames ? FRAME_TICKS_PER_MS : this.#standardTicksPerMs };
  }

  isFor({ codec, sampleRate, payloadType }: Packet): boolean {
    return (
      codec === this.#codec && sampleRate === this.#sampleRate && (payloadType === FRAME_TYPE) === this.#isForFrames
    );
  }

  /** `previous` is the audio packet that arrived before this one. */
  learn(previous: Placement, packet: Packet): void {
    if (previous.clock !== this.clock || this.#isForFrames) return;
    const packets = packet.index - previous.index;
    const audioMs = packets * (packets > 0 ? previous : packet).durationMs;
    const ticks = ticksBetween(previous.timestamp, packet.timestamp);
    const ticksPerMs = ticks / audioMs;
    const isExact = ticksPerMs === this.clock.ticksPerMs;
    const isUneven = !isExact && !USUAL_TICKS_PER_MS.includes(ticksPerMs);
    if (isUneven || this.#span) this.#addToSpan(ticks, audioMs, packet.arrivalMs - previous.arrivalMs, isUneven);
    if (isExact) {
      this.#observe(ticksPerMs);
    } else if (isUneven) {
      this.#contrarySteps = 0;
    } else {
      const isSampleClock = this.#codec === 'g722' && ticksPerMs === 16 && !packet.marker;
      const withPauseMs = ticks / this.#standardTicksPerMs;
      const cameTooSoonForPause = packets > 0 && packet.arrivalMs - previous.arrivalMs < (audioMs + withPauseMs) / 2;
      if (ticksPerMs <= this.#standardTicksPerMs || isSampleClock || cameTooSoonForPause) this.#observe(ticksPerMs);
    }
  }

  /** A sender that stamps from a wall clock makes few exact steps. Its arrival times must show that it did not pause. */
  #addToSpan(ticks: number, audioMs: number, waitedMs: number, isUneven: boolean): void {
    const span = (this.#span ??= { ticks: 0, audioMs: 0, waitedMs: 0, unevenMs: 0 });
    span.ticks += ticks;
    span.audioMs += audioMs;
    span.waitedMs += waitedMs;
    if (isUneven) span.unevenMs += audioMs;
    if (span.audioMs < UNEVEN_SPAN_MS) return;
    this.#span = undefined;
    const isNear = (value: number, usual: number): boolean => Math.abs(value / usual - 1) <= UNEVEN_TOLERANCE;
    const ticksPerMs = USUAL_TICKS_PER_MS.find((usual) => isNear(span.ticks / span.audioMs, usual));
    if (!ticksPerMs || !isNear(span.waitedMs, span.audioMs) || span.unevenMs < span.audioMs / 2) return;
    if (this.isKnown && ticksPerMs !== this.clock.ticksPerMs) this.clock = { ticksPerMs };
    this.#observe(ticksPerMs);
  }

  #observe(ticksPerMs: number): void {
    if (!this.isKnown) this.clock.ticksPerMs = ticksPerMs;
    this.isKnown = true;
    this.#contrarySteps = ticksPerMs === this.clock.ticksPerMs ? 0 : this.#contrarySteps + 1;
    if (this.#contrarySteps === STEPS_TO_CHANGE_CLOCK) {
      this.clock = { ticksPerMs };
      this.#contrarySteps = 0;
    }
  }
}
