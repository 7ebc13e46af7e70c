// A run is the packets that one sender numbered without a restart. This file gives each of them its place in the run.
import { sequenceStep } from '../wire/datagram.js';
import type { Reception } from '../wire/rtcp.js';
import { FRAME_TYPE, type Packet } from './packet.js';
import type { RunIdentity } from './placement.js';
import { RecentPackets } from './recent-packets.js';
import { RunTiming } from './run-timing.js';
import type { SequenceHistory } from './sequence-history.js';
import { EARLY_LIMIT_MS, JUMP_MS, timestampStepMs } from './timeline.js';

/** `copied` is a packet whose redundant copy came before it. */
export type Novelty = 'new' | 'duplicate' | 'copied';

/** RFC 3550, appendix A.1. */
export const MAX_MISORDER = 100;
/** With no sequence number to go by, a timestamp that is more packets back than this is a fresh start. */
const MAX_UNNUMBERED_MISORDER = 16;
const SEQUENCE_NUMBERS = 65536;
/** No sender uses up half of the sequence numbers in less time than this. */
const LONG_OUTAGE_MS = 30_000;

export class Run extends RunTiming implements RunIdentity {
  readonly ssrc: number;
  packetCount = 0;
  /** How much audio the packet that was added last skipped over. */
  skippedMs = 0;
  /** The 16-bit sequence number of the highest packet. */
  highestNumber: number;
  /** Whether the latest audio came without a new sequence number. */
  #isUnnumbered: boolean;
  /** Whether the highest packet is audio. */
  #isSpeaking = false;
  #duplicateCount = 0;

  constructor(
    first: Packet,
    readonly history: SequenceHistory,
  ) {
    history.restart();
    super(first.arrivalMs, new RecentPackets(history.first));
    this.ssrc = first.ssrc;
    this.highestNumber = (first.sequenceNumber - 1) & 0xffff;
    this.#isUnnumbered = first.payloadType === FRAME_TYPE;
  }

  /** RFC 3550, appendix A.3. It is only for the run that the history belongs to now. */
  get reception(): Reception {
    const { ssrc, startedAtMs, history } = this;
    const span = history.highest - history.first;
    return {
      ssrc,
      startedAtMs,
      packetsExpected: span + 1,
      packetsLost: span + 1 - this.packetCount - this.#duplicateCount,
      highestSequenceNumber: ((this.highestNumber - span) & 0xffff) + span,
      jitterTicks: Math.round(this.jitterMs * this.clock.ticksPerMs),
    };
  }

  /** Negative for a packet behind the highest. */
  stepTo(packet: Packet): number {
    const step = sequenceStep(this.highestNumber, packet.sequenceNumber);
    const wraps = packet.arrivalMs - this.advancedAtMs > LONG_OUTAGE_MS ? this.#wrapsBefore(packet, step) : 0;
    return step + wraps * SEQUENCE_NUMBERS || this.#stepByTimestamp(packet);
  }

  /** Gives the packet its place, and a timestamp that is even with the others. */
  add(packet: Packet): Novelty {
    const { history } = this;
    const step = this.stepTo(packet);
    packet.run = this;
    packet.index = history.highest + step;
    packet.clock = this.clock;
    this.timestampJumped = false;
    this.skippedMs = Math.max(0, step - 1) * this.packetMs;
    if (history.has(packet.index)) {
      this.#duplicateCount++;
      return 'duplicate';
    }

    history.add(packet.index);
    const isNew = this.recent.add(packet);
    this.packetCount++;
    if (step > 0) this.#advanceTo(packet);
    if (packet.kind === 'audio') this.addAudio(packet, step > 0);
    if (packet.kind !== 'soundless') packet.timestamp += this.evener.offsetTicks;
    return isNew ? 'new' : 'copied';
  }

  /** The place of a missing packet with this timestamp, if there is one. */
  findHole(timestamp: number): number | undefined {
    const index = this.recent.find(timestamp, this.packetMs * this.clock.ticksPerMs, MAX_MISORDER);
    return index !== undefined && this.recent.isVacant(index) ? index : undefined;
  }

  /** Puts a redundant copy in the place that `findHole` gave. The packet itself is still missing. */
  addCopy(copy: Packet, index: number): void {
    const { latest } = this;
    copy.run = this;
    copy.index = index;
    copy.clock = this.clock;
    this.recent.add(copy);
    const excessMs = this.hasAudio && this.evener.isUnevenLately ? this.excessMs(copy) : 0;
    const isWander = this.evener.explains(Math.abs(excessMs), latest.durationMs, copy);
    copy.timestamp += this.evener.offsetTicks - (isWander ? Math.round(excessMs * this.clock.ticksPerMs) : 0);
  }

  /** How often the numbers went round during an outage. That is believed only if the timestamp and the wait both agree. */
  #wrapsBefore(packet: Packet, step: number): number {
    if (!this.hasAudio || this.#isUnnumbered) return 0;
    const { latest } = this;
    const stepMs = timestampStepMs(latest, packet);
    const unexplained = stepMs / this.packetMs - (this.history.highest - latest.index) - step;
    const wraps = Math.round(unexplained / SEQUENCE_NUMBERS);
    const agrees =
      Math.abs(unexplained - wraps * SEQUENCE_NUMBERS) <= 1 &&
      Math.abs(packet.arrivalMs - latest.arrivalMs - stepMs) <= JUMP_MS;
    return agrees ? wraps : 0;
  }

  /** For a packet with the number of the highest: frames have no numbers, and some senders never change theirs. */
  #stepByTimestamp(packet: Packet): number {
    if (packet.kind === 'soundless') return this.#isUnnumbered ? 1 : 0;
    const { highest } = this.history;
    const waitedMs = packet.arrivalMs - this.advancedAtMs;
    const index = this.recent.find(packet.timestamp, this.packetMs * this.clock.ticksPerMs, MAX_UNNUMBERED_MISORDER);
    const isOld = index !== undefined && (this.recent.isVacant(index) || this.recent.isRepeatedBy(index, packet));
    if (isOld && !this.#isUnnumbered) return 0;
    if (isOld && waitedMs <= JUMP_MS) return index - highest;
    if (!this.hasAudio) return 1;

    const stepMs = timestampStepMs(this.latest, packet);
    const goesOn = stepMs > 0 ? stepMs <= waitedMs + JUMP_MS : stepMs === 0 && this.packetCount === 1;
    if (!this.#isUnnumbered && !goesOn) return 0;
    return 1 + this.#packetsMissingIn(stepMs - (highest + 1 - this.latest.index) * this.packetMs, waitedMs, packet);
  }

  /** Without numbers, a short hole in the timestamps is loss, unless something shows that it is a pause or a jump. */
  #packetsMissingIn(holeMs: number, waitedMs: number, packet: Packet): number {
    const longestMs = this.isUnpaced ? JUMP_MS : Math.min(JUMP_MS, waitedMs + this.queuedMs + EARLY_LIMIT_MS);
    const mayBeLoss = this.#isSpeaking && !packet.marker && this.learner?.isKnown && holeMs > 0 && holeMs <= longestMs;
    if (!mayBeLoss || this.evener.explains(holeMs, this.packetMs, packet)) return 0;
    return Math.max(1, Math.round(holeMs / this.packetMs));
  }

  #advanceTo(packet: Packet): void {
    this.#isSpeaking = packet.kind === 'audio';
    if (this.#isSpeaking && this.hasAudio) this.#isUnnumbered = packet.sequenceNumber === this.highestNumber;
    this.highestNumber = packet.sequenceNumber;
    this.advancedAtMs = packet.arrivalMs;
  }
}
