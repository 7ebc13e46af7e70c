// What a run's audio shows of its sender's timing: the RTP clock, the pace, the jitter, and uneven timestamps.
import { ClockLearner } from './clock-learner.js';
import type { Packet } from './packet.js';
import { NARROWBAND_CLOCK, Placement } from './placement.js';
import type { RecentPackets } from './recent-packets.js';
import { DEFAULT_PACKET_MS, EARLY_LIMIT_MS, JUMP_MS, timestampStepMs } from './timeline.js';
import { TimestampEvener } from './timestamp-evener.js';

const MAX_QUEUED_MS = 10_000;

export class RunTiming {
  hasAudio = false;
  /** The RTP clock and the packet length of the latest audio. */
  clock = NARROWBAND_CLOCK;
  packetMs = DEFAULT_PACKET_MS;
  /** When the packet with the highest sequence number arrived. */
  advancedAtMs = NaN;
  jitterMs = 0;
  /** Whether the timestamp of the packet that was added last had jumped. */
  timestampJumped = false;
  /** The audio packet that arrived last, with the timestamp that it was sent with. */
  readonly latest = new Placement();
  /** How much longer that packet took to arrive than the fastest. */
  queuedMs = 0;
  protected readonly evener = new TimestampEvener();
  /** The learner for the codec of the latest audio. */
  protected learner: ClockLearner | undefined;
  readonly #learners: ClockLearner[] = [];
  #audioMs = 0;

  constructor(
    readonly startedAtMs: number,
    readonly recent: RecentPackets,
  ) {
    this.advancedAtMs = startedAtMs;
  }

  get isUnpaced(): boolean {
    return this.#audioMs > 2 * (this.advancedAtMs - this.startedAtMs) + EARLY_LIMIT_MS;
  }

  /** Until it has come at the pace of speech for a few packets, it may yet prove to be unpaced. */
  get isPaced(): boolean {
    return this.#audioMs < 2 * (this.advancedAtMs - this.startedAtMs);
  }

  get isWallClocked(): boolean {
    return this.evener.isWallClocked;
  }

  /** By how much the step from the latest audio is longer than the packets that were sent between. */
  protected excessMs(packet: Packet): number {
    const { latest } = this;
    const packets = packet.index === latest.index + 1 ? 1 : this.recent.soundsBetween(latest.index, packet.index);
    return timestampStepMs(latest, packet) - packets * latest.durationMs;
  }

  protected addAudio(packet: Packet, advances: boolean): void {
    const { latest } = this;
    const learner = this.#learnerFor(packet);
    learner.learn(latest, packet);
    packet.clock = learner.clock;

    if (this.hasAudio) {
      // RFC 3550, section 6.4.1. A jump says nothing of the network, so it is left out.
      const stepMs = timestampStepMs(latest, packet);
      const differenceMs = packet.arrivalMs - latest.arrivalMs - stepMs;
      const countedMs = (packet.index - latest.index) * this.packetMs;
      this.timestampJumped = advances && (stepMs < -JUMP_MS || Math.min(-differenceMs, stepMs - countedMs) > JUMP_MS);
      if (!this.timestampJumped) {
        // Nor does a marked step that the arrivals do not share, as where a prompt is spliced in or a hold ends.
        const isSplice = packet.marker && advances && Math.abs(differenceMs) > EARLY_LIMIT_MS;
        if (!isSplice) this.jitterMs += (Math.abs(differenceMs) - this.jitterMs) / 16;
        // A step that is too short is the sender's doing, and no sign of a queue.
        const laterMs = differenceMs - (advances ? Math.max(0, latest.durationMs - stepMs) : 0);
        this.queuedMs = Math.min(Math.max(0, this.queuedMs + laterMs), MAX_QUEUED_MS);
      }
      const excessMs = packet.clock === latest.clock ? this.excessMs(packet) : 0;
      this.evener.add(excessMs, latest.durationMs, packet, packet.index === latest.index + 1);
    }
    latest.copyFrom(packet);
    this.hasAudio = true;
    this.#audioMs += packet.durationMs;
    this.clock = packet.clock;
    this.packetMs = packet.durationMs;
  }

  #learnerFor(packet: Packet): ClockLearner {
    if (this.learner?.isFor(packet)) return this.learner;
    this.learner = this.#learners.find((learner) => learner.isFor(packet));
    if (!this.learner) this.#learners.push((this.learner = new ClockLearner(packet)));
    return this.learner;
  }
}
