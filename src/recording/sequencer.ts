// RTP in the order in which it was sent, with what lies between the packets. There is no deadline, so all are used.
import type { PayloadTypes } from '../rtp/wire/payload-types.js';
import { Intake, type DropsNext, type IntakeOptions } from '../rtp/intake/intake.js';
import { Ledger, type LossSpan } from '../rtp/intake/ledger.js';
import type { Packet } from '../rtp/intake/packet.js';
import { recycle } from '../rtp/intake/packet-pool.js';
import { PacketQueue } from '../rtp/intake/packet-queue.js';
import { ANNOUNCED_PAUSE_MS, DEFAULT_PACKET_MS, lostPartMs, timestampStepMs } from '../rtp/intake/timeline.js';
import { LOOKAHEAD_PACKETS, RecordedGaps } from './recorded-gaps.js';
import type { StreamSink } from './sinks.js';
import { RecordingStats } from './summary.js';

export interface SequencerOptions extends IntakeOptions {
  /** By how many packets one may be overtaken and still be used. Default 3000. */
  reorderPackets?: number | undefined;
  /** In place of `GAP_ALLOWANCE_MS`, for a stream that shares it with others. */
  gapAllowanceMs?: number | undefined;
  dropPacket?: DropsNext | undefined;
}

/** What lies before a packet. */
export interface Interval {
  readonly gapMs: number;
  /** The part of the gap that the missing packets account for. The rest is a pause. */
  readonly lostMs: number;
  /** The part of the pause that only the arrival times show. */
  readonly untimedMs: number;
  readonly missingPackets: number;
}

/** Gaps may add up to this, and to `GAP_MS_PER_AUDIO_MS` more, so that a few packets cannot fill a disk. */
export const GAP_ALLOWANCE_MS = 3_600_000;
export const GAP_MS_PER_AUDIO_MS = 60;
/** Bounds the memory when packets are long. */
const MAX_HELD_MS = 1_000_000;
const WIDEST_GAP_MS = 1000;

export abstract class Sequencer implements StreamSink {
  readonly ledger: Ledger<RecordingStats>;
  /** Where the packet that is being written begins, by the timestamps alone. */
  protected placeMs = 0;
  readonly #intake: Intake;
  protected readonly queue = new PacketQueue();
  readonly #gaps = new RecordedGaps();
  readonly #reorderPackets: number;
  protected firstArrivalMs: number | undefined;
  #lastIndex = -Infinity;
  #soundlessSinceSound = 0;
  /** Of the latest audio. */
  #packetMs = DEFAULT_PACKET_MS;
  #gapAllowanceMs = NaN;

  constructor(options: SequencerOptions, onLoss?: (loss: LossSpan) => void) {
    this.#reorderPackets = options.reorderPackets ?? 3000;
    this.#gapAllowanceMs = options.gapAllowanceMs ?? GAP_ALLOWANCE_MS;
    this.ledger = new Ledger(new RecordingStats(), onLoss);
    const sink = { widestGapMs: WIDEST_GAP_MS, accept: (packet: Packet) => this.accept(packet) };
    this.#intake = new Intake(options, sink, this.ledger, options.dropPacket);
  }

  get stats(): RecordingStats {
    return this.ledger.stats();
  }

  /** From the arrival of the first audio to the end of the last sound that has been written. */
  protected get arrivalsMs(): number {
    const { arrivalMs, durationMs } = this.#gaps.last;
    return this.firstArrivalMs === undefined ? 0 : arrivalMs + durationMs - this.firstArrivalMs;
  }

  setPayloadTypes(payloadTypes: PayloadTypes): void {
    this.#intake.setPayloadTypes(payloadTypes);
  }

  push(datagram: Uint8Array, arrivalMs: number): void {
    this.#intake.push(datagram, arrivalMs);
    while (this.queue.length > 0 && this.#isDue(this.queue.at(0))) this.#takeNext();
  }

  /** Waits no longer for what is missing before the packets that had arrived by then. */
  writeArrivedBefore(ms: number): void {
    let count = this.queue.length;
    while (count > 0 && this.queue.at(count - 1).arrivalMs >= ms) count--;
    while (count-- > 0) this.#takeNext();
  }

  /** Writes all that is held. */
  end(): void {
    this.#intake.end();
    this.writeArrivedBefore(Infinity);
    this.ledger.endLoss();
  }

  /** Is given each packet of audio or comfort noise, from the first audio on. It must not keep the packet. */
  protected abstract write(packet: Packet, before: Interval): void;

  /** Takes over each packet as it arrives. */
  protected accept(packet: Packet): void {
    if (packet.index > this.#lastIndex) return this.queue.insert(packet);
    if (packet.kind !== 'soundless') this.ledger.counters.packetsDiscarded++;
    recycle(packet);
  }

  /** A packet waits only if another may yet come before it, or if later ones must explain it. Most do neither. */
  #isDue(packet: Packet): boolean {
    const { length, durationMs } = this.queue;
    if (length > this.#reorderPackets + LOOKAHEAD_PACKETS || durationMs > MAX_HELD_MS) return true;
    const hasWaited = length > this.#reorderPackets;
    if (this.firstArrivalMs === undefined) return hasWaited;
    return (
      (hasWaited || packet.index === this.#lastIndex + 1) && (packet.kind === 'soundless' || this.#isRegular(packet))
    );
  }

  /** Whether its sequence number, its timestamp and its arrival all say the same. */
  #isRegular(packet: Packet): boolean {
    const { last } = this.#gaps;
    const stepMs = timestampStepMs(last, packet);
    const isOnTime = Math.abs(packet.arrivalMs - last.arrivalMs - stepMs) < ANNOUNCED_PAUSE_MS;
    return packet.run === last.run && stepMs === (packet.index - last.index) * last.durationMs && isOnTime;
  }

  #takeNext(): void {
    const packet = this.queue.shift();
    this.#lastIndex = packet.index;
    // A recording starts with audio, and not with a stray packet that happened to come before the call.
    const isStray = packet.run.packetCount === 1 && this.queue.length > 0;
    if (packet.kind === 'audio' && !isStray) this.firstArrivalMs ??= packet.arrivalMs;
    if (packet.kind === 'soundless') this.#soundlessSinceSound++;
    else if (this.firstArrivalMs !== undefined) this.#enter(packet, this.#intervalBefore(packet));
    recycle(packet);
  }

  /** Enters a packet and what lies before it in the ledger, and has them written. */
  #enter(packet: Packet, before: Interval): void {
    const { ledger, placeMs: gapStartMs } = this;
    const { gapMs, lostMs, untimedMs, missingPackets: packets } = before;
    this.placeMs += gapMs - untimedMs;
    // A sender marks the first packet after a pause. Where the mark did not arrive, the loss came after the pause.
    const followsPause = packet.kind === 'audio' && !packet.marker && gapMs > lostMs;
    const atMs = followsPause ? this.placeMs - lostMs : gapStartMs;
    if (followsPause) ledger.endLoss();
    if (packets > 0) ledger.noteLoss({ atMs, lostMs, lateMs: 0, packets, followsPause });
    if (gapMs > lostMs && !followsPause) ledger.endLoss();
    if (packet.kind === 'audio') ledger.noteAudio(packet, this.placeMs, packet.isDropped ? packet.durationMs : 0);
    this.write(packet, before);
    this.placeMs += packet.durationMs;
  }

  #intervalBefore(packet: Packet): Interval {
    const { last } = this.#gaps;
    const packetMs = this.#packetMs;
    const missingPackets = packet.run === last.run ? packet.index - last.index - 1 - this.#soundlessSinceSound : 0;
    const wholeMs = this.#gaps.advanceTo(packet, missingPackets * packetMs, this.queue);
    const gapMs = Math.min(wholeMs, this.#gapAllowanceMs);
    this.ledger.counters.pausesShortenedMs += wholeMs - gapMs;
    this.#gapAllowanceMs += GAP_MS_PER_AUDIO_MS * packet.durationMs - gapMs;
    this.#soundlessSinceSound = 0;
    if (packet.kind === 'audio') this.#packetMs = packet.durationMs;
    const lostMs = lostPartMs(gapMs, missingPackets, packetMs);
    return { gapMs, lostMs, untimedMs: Math.min(this.#gaps.untimedMs, gapMs - lostMs), missingPackets };
  }
}
