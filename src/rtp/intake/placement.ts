// Where a packet lies in its stream: in which run, at which sequence number, and at which time.

/** An object, so that packets already held learn of it when a codec's second packet shows which clock it has. */
export interface RtpClock {
  ticksPerMs: number;
}

/** Packets that one sender numbered without a restart. */
export interface RunIdentity {
  readonly ssrc: number;
  readonly packetCount: number;
  /** RFC 3550's interarrival jitter. */
  readonly jitterMs: number;
  /** Whether it has come much faster than real time, as from a file, so that arrival times cannot show a loss. */
  readonly isUnpaced: boolean;
  /** Whether it takes its timestamps from a wall clock, so that they show when it sent, and not where the audio lies. */
  readonly isWallClocked: boolean;
}

export const NO_RUN: RunIdentity = { ssrc: -1, packetCount: 0, jitterMs: 0, isUnpaced: false, isWallClocked: false };
export const NARROWBAND_CLOCK: RtpClock = { ticksPerMs: 8 };

/** A copy of it outlives its packet, as the point from which the next packet is measured. */
export class Placement {
  run = NO_RUN;
  /** The sequence number, extended so that it rises through wraps and restarts. */
  index = -Infinity;
  timestamp = 0;
  clock = NARROWBAND_CLOCK;
  arrivalMs = NaN;
  /** 0 unless it is audio. */
  durationMs = NaN;
  /** On the jitter buffer's timeline. */
  positionMs = NaN;

  copyFrom(other: Placement): void {
    this.run = other.run;
    this.index = other.index;
    this.timestamp = other.timestamp;
    this.clock = other.clock;
    this.arrivalMs = other.arrivalMs;
    this.durationMs = other.durationMs;
    this.positionMs = other.positionMs;
  }
}
