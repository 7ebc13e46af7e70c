// The one account of what happened to a stream, live or recorded. Every statistic, summary and page is a view of it.
// It is told three things: the packets that arrived, which spans of the sender's audio were received and which were
// lost, and what each span of the output was made from. It keeps only sums, so that a call of any length fits.
import { estimateMeanMos, type CallConditions } from './e-model.js';
import { FRAME_TYPE, type Packet } from './packet.js';
import type { Novelty, Run } from './run.js';
import type { StreamStats } from './stats.js';

export type OutputLabel = 'decoded' | 'concealed' | 'comfort-noise' | 'silence';

/** One break in the sender's audio. */
export interface LossSpan {
  /** On the clock of `pull` in a live call, and from the first audio in a recording. */
  readonly atMs: number;
  lostMs: number;
  lateMs: number;
  packets: number;
  /** Whether it lies at the start of a talkspurt, so that its time is known from the audio after it. */
  readonly followsPause?: boolean;
}

export class Ledger<Stats extends StreamStats = StreamStats> {
  /** How much audio was received and lost, for each codec that the sender has used. */
  readonly conditions: CallConditions[] = [];
  longestConcealmentSamples = 0;
  #run: Run | undefined;
  #droppedPackets = 0;
  #lastArrivalMs = -Infinity;
  #current: CallConditions | undefined;
  #openLoss: LossSpan | undefined;
  /** The length of the concealment at the end of the output, or 0 if the output ends otherwise. */
  #concealmentSamples = 0;

  /** Plain counts go straight into `counters`. `onLoss` is given each break once it has ended. */
  constructor(
    readonly counters: Stats,
    readonly onLoss?: (loss: LossSpan) => void,
  ) {}

  /** A snapshot. `delayMs` is as much of the delay from mouth to ear as is known. */
  stats(delayMs = 0): Stats {
    const { counters } = this;
    const run = this.#run;
    const packetsMissing = (run?.history.missing ?? 0) + this.#droppedPackets;
    return {
      ...counters,
      ssrc: run?.ssrc,
      lastPacketReceivedTimestamp: run && this.#lastArrivalMs,
      packetsLost: packetsMissing - counters.packetsDuplicated,
      packetsMissing,
      lossBursts: Object.fromEntries(run?.history.bursts ?? []),
      packetsByPayloadType: { ...counters.packetsByPayloadType },
      jitter: (run?.jitterMs ?? 0) / 1000,
      rtpClockRate: run?.hasAudio ? 1000 * run.clock.ticksPerMs : undefined,
      estimatedMos: estimateMeanMos(this.conditions, delayMs),
      skipped: { ...counters.skipped },
      rejected: { ...counters.rejected },
    };
  }

  /** Counts a packet that has just been added to `run`. */
  notePacket(packet: Packet, run: Run, novelty: Novelty): void {
    const { counters } = this;
    const { payloadType } = packet;
    this.#run = run;
    this.#lastArrivalMs = Math.max(this.#lastArrivalMs, packet.arrivalMs);
    if (packet.isDropped) return void this.#droppedPackets++;
    counters.packetsReceived++;
    counters.bytesReceived += packet.payloadBytes;
    const byType = counters.packetsByPayloadType;
    if (payloadType !== FRAME_TYPE) byType[payloadType] = (byType[payloadType] ?? 0) + 1;
    if (novelty === 'duplicate') return void counters.packetsDuplicated++;

    const overtakenBy = run.history.highest - packet.index;
    if (overtakenBy > 0) counters.packetsReordered++;
    counters.deepestReordering = Math.max(counters.deepestReordering, overtakenBy);
    counters.maxJitter = Math.max(counters.maxJitter, run.jitterMs / 1000);
    if (packet.kind === 'noise') counters.comfortNoisePackets++;
    if (packet.kind === 'audio') counters.codec = packet.codec;
  }

  /** Enters an audio packet in its turn. `lostMs` of it are a loss all the same, as iLBC's empty frames are. */
  noteAudio(packet: Packet, atMs: number, lostMs: number): void {
    const { codec, sampleRate, durationMs: packetMs } = packet;
    if (this.#current?.codec !== codec) this.#current = this.conditions.find((used) => used.codec === codec);
    if (!this.#current) {
      this.conditions.push((this.#current = { codec, sampleRate, packetMs, decodedMs: 0, lostMs: 0, lossEvents: 0 }));
    }
    this.#current.decodedMs += packetMs - lostMs;
    if (lostMs > 0) this.noteLoss({ atMs, lostMs, lateMs: 0, packets: Number(packet.isDropped) });
    else this.endLoss();
  }

  /** Losses with neither audio nor a pause between them are one break. Nothing is lost before the first audio. */
  noteLoss(loss: LossSpan): void {
    if (!this.#current) return;
    const open = this.#openLoss;
    if (open) {
      open.lostMs += loss.lostMs;
      open.lateMs += loss.lateMs;
      open.packets += loss.packets;
    } else {
      this.#openLoss = loss;
      this.#current.lossEvents++;
      this.counters.lossEvents++;
    }
    this.#current.lostMs += loss.lostMs + loss.lateMs;
    this.counters.lostAudioMs += loss.lostMs;
    this.counters.lateAudioMs += loss.lateMs;
  }

  /** Call it at a pause, and at the end of the stream. */
  endLoss(): void {
    if (this.#openLoss) this.onLoss?.(this.#openLoss);
    this.#openLoss = undefined;
  }

  /** Enters the next span of the output. */
  noteOutput(label: OutputLabel, samples: number): void {
    if (samples === 0) return;
    if (label === 'comfort-noise') this.counters.comfortNoiseSamples += samples;
    if (label !== 'concealed') return void (this.#concealmentSamples = 0);
    if (this.#concealmentSamples === 0) this.counters.concealmentEvents++;
    this.counters.concealedSamples += samples;
    this.#concealmentSamples += samples;
    this.longestConcealmentSamples = Math.max(this.longestConcealmentSamples, this.#concealmentSamples);
  }

  /** Enters one packet's output, and returns its concealed samples. Those count as its last, wherever they lie. */
  noteDecoded(samples: number, concealedShare: number): number {
    const concealed = Math.round(samples * concealedShare);
    this.noteOutput('decoded', samples - concealed);
    this.noteOutput('concealed', concealed);
    return concealed;
  }
}
