// The senders of a call into one recording, with a channel for each side, on the clock of their arrivals.
import type { Packet } from '../rtp/intake/packet.js';
import { DEFAULT_PACKET_MS } from '../rtp/intake/timeline.js';
import type { Anchor } from './arrival-clock.js';
import { RtpRecorder, type RtpRecorderOptions } from './recorder.js';
import type { Interval } from './sequencer.js';
import type { AudioSink, StreamSink } from './sinks.js';
import { Track } from './track.js';

export interface Sender {
  readonly channel: number;
  /** From an earlier reading of the same packets. */
  readonly anchors: readonly Anchor[];
}

/** How often the sides are brought together, and how long one may keep the other waiting for its next packet. */
const STEP_MS = 200;
const MAX_WAIT_MS = 10_000;

/** Audio that is this much too early waits, as after a pause. Less is made up by stretching. */
const LEAST_PAUSE_MS = 30;

/** Every recorder mixes here. */
const block = new Int16Array(2 * 16000);

const startOf = ({ anchors }: Sender): number => anchors[0].offsetMs;

/** Gives pauses the lengths that the anchors ask for, and keeps its track moving while its sender is silent. */
class TrackRecorder extends RtpRecorder {
  #nextAnchor = 0;
  /** From a place in what is rendered to its time, once the track has made up what it owes. */
  #offsetMs: number;
  /** Pause that was written before the packet that ends it had come. */
  #filledMs = 0;
  readonly #waitMs: number;

  constructor(
    options: Omit<RtpRecorderOptions, 'onAudio'>,
    readonly track: Track,
    readonly anchors: readonly Anchor[],
  ) {
    super({ ...options, onAudio: (samples) => track.write(samples) });
    this.#offsetMs = anchors[0].offsetMs;
    this.#waitMs = MAX_WAIT_MS + DEFAULT_PACKET_MS * (options.reorderPackets ?? 0);
  }

  passTime(nowMs: number): void {
    this.writeArrivedBefore(nowMs - this.#waitMs);
    const behindMs = nowMs - this.#waitMs - (this.renderer.writtenMs + this.#offsetMs);
    if (behindMs <= 0 || this.queue.durationMs > 0 || this.firstArrivalMs === undefined) return;
    this.renderer.fillGap(behindMs);
    this.#filledMs += behindMs;
  }

  protected override write(packet: Packet, before: Interval): void {
    const timedMs = before.gapMs - before.untimedMs;
    const lostMs = this.#filledMs > 0 ? 0 : before.lostMs;
    let gapMs = Math.max(0, timedMs - this.#filledMs);
    this.#filledMs = packet.kind === 'audio' ? 0 : Math.max(0, this.#filledMs - timedMs);

    while (this.anchors[this.#nextAnchor]?.index < packet.index) this.#nextAnchor++;
    const anchor = this.anchors.at(this.#nextAnchor);
    if (anchor?.index === packet.index) {
      const { writtenMs } = this.renderer;
      const timeMs = anchor.placeMs + anchor.offsetMs;
      const wantedMs = timeMs - (writtenMs + this.#offsetMs);
      if (gapMs > lostMs || wantedMs >= gapMs + LEAST_PAUSE_MS) gapMs = Math.max(lostMs, wantedMs);
      this.#offsetMs = timeMs - (writtenMs + gapMs);
      this.track.mark(writtenMs + gapMs, timeMs);
    }
    super.write(packet, { ...before, gapMs, lostMs });
  }
}

export class StereoRecorder {
  /** Those whose first packet is yet to come, in the order of their audio. */
  readonly #awaited: Set<Sender>;
  readonly #recorders = new Set<TrackRecorder>();
  /** Those that have more to give. Senders that overlap in one channel are added. */
  #tracks: Track[] = [];
  #position = 0;
  #nowMs: number;

  /** The recording is silent where no sender is, and lasts at least until `endMs`. */
  constructor(
    senders: readonly Sender[],
    readonly span: { startMs: number; endMs: number; sampleRate: number },
    readonly sink: AudioSink,
  ) {
    this.#nowMs = span.startMs;
    this.#awaited = new Set(senders.toSorted((one, other) => startOf(one) - startOf(other)));
  }

  /** Takes one sender's packets. The sink is ended with the last sender. */
  open(sender: Sender, options: Omit<RtpRecorderOptions, 'onAudio'>): StreamSink {
    const { sampleRate, endMs } = this.span;
    const track = new Track(sender.channel, sampleRate, startOf(sender), (timeMs) => this.#positionOf(timeMs));
    const settings = { ...options, sampleRate, onConcealed: this.sink.noteConcealed };
    const recorder = new TrackRecorder(settings, track, sender.anchors);
    this.#awaited.delete(sender);
    this.#recorders.add(recorder);
    this.#tracks.push(track);
    return {
      setPayloadTypes: (payloadTypes) => recorder.setPayloadTypes(payloadTypes),
      push: (datagram, arrivalMs) => {
        this.#passTime(Math.min(arrivalMs, endMs));
        recorder.push(datagram, arrivalMs);
      },
      end: () => {
        recorder.end();
        track.close();
        this.#recorders.delete(recorder);
        if (this.#recorders.size + this.#awaited.size > 0) return;
        this.#mixUntil(Math.max(this.#positionOf(endMs), ...this.#tracks.map((track) => track.end)));
        this.sink.end?.();
      },
    };
  }

  #positionOf(timeMs: number): number {
    return Math.round(((timeMs - this.span.startMs) * this.span.sampleRate) / 1000);
  }

  /** In steps, so that an hour's hold is never in memory. A capture's times can also go back. */
  #passTime(untilMs: number): void {
    this.#nowMs = Math.max(this.span.startMs, Math.min(this.#nowMs, untilMs));
    while (this.#nowMs + STEP_MS <= untilMs) {
      this.#nowMs += STEP_MS;
      for (const recorder of this.#recorders) recorder.passTime(this.#nowMs);
      const [next] = this.#awaited;
      const limit = next ? this.#positionOf(startOf(next)) : Infinity;
      this.#mixUntil(Math.min(limit, ...this.#tracks.map((track) => track.settled)));
    }
  }

  #mixUntil(end: number): void {
    while (this.#position < end) {
      const stereo = block.subarray(0, 2 * (end - this.#position)).fill(0);
      for (const track of this.#tracks) track.mixInto(stereo, this.#position);
      this.#position += stereo.length / 2;
      this.sink.write(stereo);
    }
    this.#tracks = this.#tracks.filter((track) => track.settled < Infinity || track.end > end);
  }
}
