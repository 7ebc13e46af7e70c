// Holds a live call's packets in order, each with its position on one timeline that runs through every discontinuity.
import type { PacketSink } from '../intake/intake.js';
import { PacketQueue } from '../intake/packet-queue.js';
import { FRAME_TYPE, type Packet } from '../intake/packet.js';
import { recycle } from '../intake/packet-pool.js';
import { Placement } from '../intake/placement.js';
import { ANNOUNCED_PAUSE_MS, DEFAULT_PACKET_MS, JUMP_MS, Spacing, timestampStepMs } from '../intake/timeline.js';
import type { DelayEstimator } from './delay-estimator.js';
import { joinPackets, LOOKAHEAD_MS } from './following-audio.js';
import { NEGLIGIBLE_GAP_MS } from './operation.js';
import type { RtpReceiverStats } from './stats.js';

/** These bound the memory of a buffer that is not pulled. */
const MAX_PACKETS = 1024;
const MAX_EXCESS_MS = 1000;
/** Frames have no marker bit. A longer wait than this may be a muted microphone, so it is taken for a pause. */
const LONGEST_WAIT_FOR_A_FRAME_MS = 400;

const gap = new Spacing();

export class JitterBuffer implements PacketSink {
  /** Packets missing before the one that `peek` last returned. */
  missing = 0;
  /** Packets that were missing, discarded or dropped between the last two that were taken. */
  skipped = 0;
  /** Whether packets without sound have come straight after the last one taken, so that nothing is lost yet. */
  isSenderSilent = false;
  /** Whether audio has been dropped since the last packet was taken. */
  hasDropped = false;

  readonly #queue = new PacketQueue();
  readonly #stats: RtpReceiverStats;
  readonly #samplesPerMs: number;
  /** The highest packet with sound, from which the next is placed. */
  readonly #newest = new Placement();
  #soundlessSinceNewest = 0;
  #packetMs = DEFAULT_PACKET_MS;
  /** The last packet to leave. */
  readonly #departed = new Placement();
  #skippedSinceTaken = 0;
  /** The first packet of the latest hole that playout came to, whether it has arrived since, and that of the hole before. */
  #holeIndex = -Infinity;
  #wasHoleFilled = true;
  #wasPreviousHoleFilled = true;

  constructor(
    readonly estimator: DelayEstimator,
    public widestGapMs: number,
    sampleRate: number,
    stats: RtpReceiverStats,
  ) {
    this.#samplesPerMs = sampleRate / 1000;
    this.#stats = stats;
  }

  get durationMs(): number {
    return this.#queue.durationMs;
  }

  /** Whether any packet with sound has come. */
  get hasBegun(): boolean {
    return this.#newest.index > -Infinity;
  }

  /** Whether the last hole before the present one turned out to be lateness, and not loss. */
  get wasLastHoleFilled(): boolean {
    return this.#holeIndex === this.#departed.index + 1 ? this.#wasPreviousHoleFilled : this.#wasHoleFilled;
  }

  accept(packet: Packet): void {
    if (packet.isDropped) return recycle(packet);
    const queue = this.#queue;
    if (packet.index === this.#holeIndex) this.#wasHoleFilled = true;
    if (packet.kind !== 'soundless') this.#place(packet);
    else if (packet.index > this.#newest.index) this.#soundlessSinceNewest++;

    if (packet.index <= this.#departed.index) {
      if (packet.kind !== 'soundless') this.#stats.packetsDiscarded++;
      return recycle(packet);
    }
    queue.insert(packet);
    while (queue.length > MAX_PACKETS || queue.durationMs > this.widestGapMs + MAX_EXCESS_MS) {
      if (queue.at(0).kind === 'soundless') recycle(this.#depart());
      else this.drop();
    }
  }

  /** How long ago the packet would have arrived on the fastest path. */
  ageMs(packet: Packet, nowMs: number): number {
    return nowMs - packet.positionMs - this.estimator.fastestTransitMs;
  }

  /** The first packet with sound. */
  peek(): Packet | undefined {
    const queue = this.#queue;
    const departed = this.#departed;
    while (queue.length > 0 && queue.at(0).kind === 'soundless' && queue.at(0).index === departed.index + 1) {
      recycle(this.#depart());
      this.isSenderSilent = true;
    }
    for (let place = 0; place < queue.length; place++) {
      const packet = queue.at(place);
      if (packet.kind === 'soundless') continue;
      this.missing = packet.run === departed.run ? Math.max(0, packet.index - departed.index - 1 - place) : 0;
      return packet;
    }
    return undefined;
  }

  /** The packet that `peek` returned, joined with those after it that `isAlike` accepts and that leave no hole. */
  following(first: Packet, isAlike: (packet: Packet) => boolean): Packet {
    const packets = [first];
    let durationMs = first.durationMs;
    for (let place = 0; place < this.#queue.length && durationMs < LOOKAHEAD_MS; place++) {
      const packet = this.#queue.at(place);
      if (packet.index <= first.index) continue;
      const isAdjacent = Math.abs(packet.positionMs - first.positionMs - durationMs) < NEGLIGIBLE_GAP_MS;
      if (!isAdjacent || !isAlike(packet) || packet.durationMs > LOOKAHEAD_MS) break;
      packets.push(packet);
      durationMs += packet.durationMs;
    }
    return joinPackets(packets) as Packet;
  }

  /** Whether the packet that `peek` returned goes on from the last audio taken, with nothing between them. */
  goesOnWith(packet: Packet): boolean {
    const departed = this.#departed;
    if (packet.run !== departed.run || this.#skippedSinceTaken > 0 || departed.durationMs === 0) return false;
    return timestampStepMs(departed, packet) === departed.durationMs;
  }

  /** Playout has come to a hole before the packet that `peek` returned. */
  noteHole(): void {
    if (this.#holeIndex === this.#departed.index + 1) return;
    this.#holeIndex = this.#departed.index + 1;
    this.#wasPreviousHoleFilled = this.#wasHoleFilled;
    this.#wasHoleFilled = false;
  }

  /** Removes the first packet with sound, which the caller plays and recycles. */
  take(): Packet {
    const packet = this.#departWithSound();
    this.skipped = this.#skippedSinceTaken;
    this.#skippedSinceTaken = 0;
    return packet;
  }

  /** Removes the first packet with sound, whose time has been concealed. */
  discard(): void {
    recycle(this.#skip());
  }

  /** Removes the first packet with sound, and its time with it. */
  drop(): void {
    const packet = this.#skip();
    this.#stats.removedSamplesForAcceleration += Math.round(packet.durationMs * this.#samplesPerMs);
    this.hasDropped = true;
    recycle(packet);
  }

  #skip(): Packet {
    this.#stats.packetsDiscarded++;
    this.#skippedSinceTaken++;
    return this.#departWithSound();
  }

  #departWithSound(): Packet {
    this.isSenderSilent = this.hasDropped = false;
    for (;;) {
      const packet = this.#depart();
      if (packet.kind !== 'soundless') return packet;
      recycle(packet);
    }
  }

  #depart(): Packet {
    const packet = this.#queue.shift();
    if (packet.run === this.#departed.run) this.#skippedSinceTaken += packet.index - this.#departed.index - 1;
    this.#departed.copyFrom(packet);
    return packet;
  }

  #place(packet: Packet): void {
    const newest = this.#newest;
    if (packet.index > newest.index) {
      packet.positionMs = newest.index === -Infinity ? packet.arrivalMs : this.#positionAfterNewest(packet);
      newest.copyFrom(packet);
      this.#soundlessSinceNewest = 0;
      this.#packetMs = packet.durationMs || this.#packetMs;
    } else {
      const timedMs = timestampStepMs(newest, packet);
      const countedMs = (packet.index - newest.index) * this.#packetMs;
      // If they disagree, a jump or a pause lies between the two.
      const agrees = timedMs < 0 && Math.abs(timedMs - countedMs) <= JUMP_MS;
      packet.positionMs = newest.positionMs + (agrees ? timedMs : countedMs);
      // No delay that is allowed would have saved it.
      if (this.ageMs(packet, packet.arrivalMs) > this.widestGapMs) return;
    }
    this.estimator.add(packet.arrivalMs, packet.arrivalMs - packet.positionMs);
  }

  #positionAfterNewest(packet: Packet): number {
    const newest = this.#newest;
    const missing = packet.run === newest.run ? packet.index - newest.index - 1 - this.#soundlessSinceNewest : 0;
    const latenessMs = newest.arrivalMs - newest.positionMs - this.estimator.fastestTransitMs;
    gap.measure(newest, latenessMs, packet, Math.max(0, missing) * this.#packetMs);

    // There is no looking ahead here. If this is a stall and not a pause, the packets that follow will come in a
    // rush, and the buffer will shed the delay as it does after any burst.
    const isAnnounced = (packet.marker || !gap.isTimed) && gap.latenessMs - latenessMs > ANNOUNCED_PAUSE_MS;
    const isTooLong =
      gap.latenessMs > this.widestGapMs ||
      (packet.payloadType === FRAME_TYPE && gap.latenessMs - latenessMs > LONGEST_WAIT_FOR_A_FRAME_MS);
    const isPause = (isAnnounced && gap.latenessMs > this.estimator.jitterMs) || isTooLong;
    return newest.positionMs + newest.durationMs + gap.lengthMs + (isPause ? gap.latenessMs : 0);
  }
}
